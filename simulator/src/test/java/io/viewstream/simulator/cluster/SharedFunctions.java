package io.viewstream.simulator.cluster;

import io.viewstream.common.settings.Settings;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.kind.IndexKind;
import io.viewstream.javascript.Sandbox;
import io.viewstream.simulator.runtime.Fault;
import io.viewstream.simulator.runtime.Scheduler;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The JavaScript sandboxes that all nodes of all seeds share, because loading a function costs more
 * than the rest of a seed. What they have cached changes no result.
 */
public final class SharedFunctions implements AutoCloseable {
  private final Sandbox compiling = newSandbox(true);
  private final Sandbox interpreting = newSandbox(false);
  private final Set<List<String>> validated = new HashSet<>();
  private @Nullable Scheduler scheduler;
  private long batchNanos;
  private boolean compilesMaps;

  private Sandbox newSandbox(boolean compiles) {
    return new Sandbox(
        Settings.DEFAULTS
            .with("javascript", "compile_maps", String.valueOf(compiles))
            .with("javascript", "max_idle_contexts", "1000")
            .with("javascript", "time_limit", "1h"),
        this::readBatchClock);
  }

  /** Chooses how the nodes of the next seed run their map functions. */
  public void compileMaps(boolean compiles) {
    compilesMaps = compiles;
  }

  void useIn(Scheduler current) {
    scheduler = current;
  }

  Sandbox sandbox() {
    return compilesMaps ? compiling : interpreting;
  }

  /** A batch reads this clock after each call, and ends early if it has jumped. */
  private long readBatchClock() {
    batchNanos +=
        scheduler.faults().strikes(Fault.SLOW_FUNCTION) ? Duration.ofMinutes(1).toNanos() : 0;
    return batchNanos;
  }

  /**
   * Returns a kind that checks each definition only once, because each check loads its functions.
   */
  IndexKind validatingOnce(IndexKind kind) {
    InvocationHandler handler =
        (proxy, call, arguments) -> {
          if (call.getName().equals("validate") && !validated.add(signaturesIn(arguments))) {
            return null;
          }
          try {
            return call.invoke(kind, arguments);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        };
    return (IndexKind)
        Proxy.newProxyInstance(
            IndexKind.class.getClassLoader(), new Class<?>[] {IndexKind.class}, handler);
  }

  private static List<String> signaturesIn(Object[] arguments) {
    return Stream.of(arguments)
        .filter(IndexDefinition.class::isInstance)
        .map(each -> ((IndexDefinition) each).signature())
        .toList();
  }

  @Override
  public void close() {
    compiling.close();
    interpreting.close();
  }
}
