package io.viewstream.javascript;

import io.viewstream.javascript.graal.CallDepthInstrument;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.ZoneOffset;
import java.util.List;
import org.graalvm.polyglot.Context;
import org.graalvm.polyglot.Engine;
import org.graalvm.polyglot.EnvironmentAccess;
import org.graalvm.polyglot.HostAccess;
import org.graalvm.polyglot.PolyglotAccess;
import org.graalvm.polyglot.io.IOAccess;
import org.jspecify.annotations.Nullable;

/**
 * Makes JavaScript contexts that have no access to Java, files, the network or the environment.
 * They share one engine, which starts on first use.
 */
final class ContextFactory implements AutoCloseable {
  /**
   * The features of GraalJS that reach the host, block a thread, or depend on the timing of the
   * garbage collector.
   */
  private static final List<String> DISABLED =
      List.of(
          "console",
          "print",
          "load",
          "graal-builtin",
          "polyglot-builtin",
          "polyglot-evalfile",
          "java-package-globals",
          "global-arguments",
          "performance",
          "atomics",
          "shared-array-buffer");

  private @Nullable Engine engine;

  Context create() {
    Context.Builder builder =
        Context.newBuilder("js")
            .engine(engine())
            .allowExperimentalOptions(true)
            .allowHostAccess(HostAccess.NONE)
            .allowPolyglotAccess(PolyglotAccess.NONE)
            .allowEnvironmentAccess(EnvironmentAccess.NONE)
            .allowIO(IOAccess.NONE)
            // Every worker must compute the same rows, wherever it runs.
            .timeZone(ZoneOffset.UTC)
            .option("js.locale", "en-US")
            .option("js.string-length-limit", String.valueOf(CallLimits.STRING_LENGTH))
            .option("js.max-typed-array-length", String.valueOf(CallLimits.TYPED_ARRAY_BYTES))
            .option("js.max-apply-argument-length", String.valueOf(CallLimits.ARGUMENT_COUNT));
    DISABLED.forEach(feature -> builder.option("js." + feature, "false"));
    return builder.build();
  }

  synchronized boolean hasStartedEngine() {
    return engine != null;
  }

  private synchronized Engine engine() {
    if (engine == null) {
      engine =
          Engine.newBuilder("js")
              .option("engine.WarnInterpreterOnly", "false")
              .in(InputStream.nullInputStream())
              .out(OutputStream.nullOutputStream())
              .err(OutputStream.nullOutputStream())
              .build();
      CallDepthInstrument.enable(engine, CallLimits.CALL_DEPTH, CallFailure::stackOverflow);
    }
    return engine;
  }

  @Override
  public synchronized void close() {
    if (engine != null) {
      engine.close();
    }
  }
}
