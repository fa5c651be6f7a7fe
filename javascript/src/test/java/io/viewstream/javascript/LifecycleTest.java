package io.viewstream.javascript;

import static io.viewstream.javascript.Functions.map;
import static io.viewstream.javascript.Functions.program;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.fail;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.settings.Settings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LifecycleTest {
  private static final String COUNTER = "var calls = 0; d => emit(++calls)";
  private static final Settings PATIENT =
      Functions.ON_GRAAL.with(CallLimits.TIME, "1h").with(CallLimits.ALLOCATION, 65_536);

  @Test
  void theLeastRecentlyUsedContextMakesRoom() {
    try (Sandbox sandbox = new Sandbox(Functions.ON_GRAAL.with(InterpreterCache.CAPACITY, 2))) {
      Program a = program(COUNTER);
      Program b = program(COUNTER);
      Program c = program(COUNTER);

      assertThat(Stream.of(a, b, a, c, a, b).map(program -> map(sandbox, program, "{}").get(0)))
          .containsExactly("1", "1", "2", "1", "3", "1");
    }
  }

  @Test
  void aDraftKeepsNoContextAndDisplacesNone() {
    try (Sandbox sandbox = new Sandbox(Functions.ON_GRAAL.with(InterpreterCache.CAPACITY, 1))) {
      Program kept = program(COUNTER);
      Program draft = kept.asDraft();
      assertThat(
              Stream.of(kept, draft, draft, kept)
                  .map(program -> map(sandbox, program, "{}").get(0)))
          .containsExactly("1", "1", "1", "2");
    }
  }

  @Test
  void anIdleContextExpiresWithoutFurtherCalls() {
    try (InterpreterCache idle =
        new InterpreterCache(Settings.DEFAULTS.with(InterpreterCache.LIFETIME, "50ms"))) {
      idle.put(
          new Interpreter(
              program(COUNTER), CallLimits.from(Settings.DEFAULTS), () -> fail("never run")));

      await().until(() -> idle.size() == 0);
    }
  }

  @Test
  void concurrentCallersOfOneOwnerGetTheirOwnRows() throws Exception {
    Program program = program("d => emit(d.n)");
    List<Callable<List<String>>> callers = new ArrayList<>();
    for (int n = 0; n < 40; n++) {
      String[] documents = Collections.nCopies(200, "{'n':" + n + "}").toArray(String[]::new);
      callers.add(() -> map(program, documents));
    }
    ExecutorService threads = Executors.newFixedThreadPool(4);
    try {
      List<Future<List<String>>> results = threads.invokeAll(callers);
      for (int n = 0; n < 40; n++) {
        assertThat(results.get(n).get()).hasSize(200).containsOnly(String.valueOf(n));
      }
    } finally {
      threads.shutdown();
    }
  }

  @Test
  void anInterruptStopsTheBatchAndStaysSet() {
    try (Sandbox sandbox = new Sandbox(PATIENT)) {
      Thread.currentThread().interrupt();

      assertThatThrownBy(() -> map(sandbox, program("d => { for (;;) {} }"), "{}"))
          .hasMessageStartingWith("service_unavailable");
      assertThat(Thread.interrupted()).isTrue();
      assertThat(map(sandbox, program(COUNTER), "{}")).containsExactly("1");
    }
  }

  @Test
  void closingStopsRunningBatchesAndRefusesNewOnes() {
    Sandbox sandbox = new Sandbox(PATIENT);
    Program endless = program("log('started'); d => { for (;;) {} }");
    try (LogLines lines = new LogLines()) {
      CompletableFuture<?> running = CompletableFuture.runAsync(() -> map(sandbox, endless, "{}"));
      await().atMost(Duration.ofMinutes(1)).until(() -> !lines.all().isEmpty());
      sandbox.close();

      assertThatThrownBy(running::join).cause().hasMessageStartingWith("service_unavailable");
      assertThatThrownBy(() -> sandbox.check(endless))
          .hasMessageStartingWith("service_unavailable");
    }
  }
}
