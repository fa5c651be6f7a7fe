package io.viewstream.javascript;

import static io.viewstream.javascript.Functions.SANDBOX;
import static io.viewstream.javascript.Functions.map;
import static io.viewstream.javascript.Functions.program;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.settings.Settings;
import io.viewstream.javascript.graal.Values;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LimitEnforcerTest {
  private static final Sandbox LITTLE_TIME =
      new Sandbox(
          Functions.ON_GRAAL.with(CallLimits.TIME, "300ms").with(CallLimits.ALLOCATION, 65_536));
  private static final Sandbox LITTLE_MEMORY =
      new Sandbox(Functions.ON_GRAAL.with(CallLimits.ALLOCATION, 16).with(CallLimits.ROWS, 3));

  @BeforeAll
  static void loadClassesOutsideTheShortLimits() {
    SANDBOX.warmUp();
  }

  @AfterAll
  static void close() {
    LITTLE_TIME.close();
    LITTLE_MEMORY.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "while (true) {}",
        "for (;;) try { for (;;) {} } catch (e) {} finally { continue }",
        "(function f(n){ if (n > 99) throw 1; try { f(n + 1) } catch (e) { f(n + 1) } })(0)",
        "/^(a+)+\\1b$/.test('a'.repeat(60))",
        "for (;;) try { /^(a+)+\\1b$/.test('a'.repeat(60)) } catch (e) {}",
        "try { /^(a+)+\\1b$/.test('a'.repeat(60)) } catch (e) {}",
        "emit({toJSON() { for (;;) {} }})",
        "throw {get x() { for (;;) {} }}",
        "(async function(){ for (;;) {} })()",
        "new Promise(() => { for (;;) {} })",
        "[2, 1].sort(() => { for (;;) {} })",
        "Array.prototype.sort.call({length: 2 ** 53 - 1}, Math.max)",
        "Array.prototype.includes.call({length: 2 ** 53 - 1}, 1)",
        "new Array(2 ** 32 - 1).includes(1)"
      })
  void endlessWorkTimesOut(String statements) {
    assertCostsOneCall(LITTLE_TIME, statements, "timeout");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "var all = []; for (;;) all.push({n: all.length})",
        "var all = []; for (;;) try { all.push(new Float64Array(1e5)) } catch (e) {}",
        "var s = 'x'; for (;;) s += s",
        "'x'.repeat(1e9)",
        "'x'.padEnd(1e9)",
        "new Uint8Array(1e9)",
        "new ArrayBuffer(1e9)",
        "new Float64Array(3e6)",
        "new Array(1e9).fill(0)",
        "Array.from({length: 1e9})",
        "[...new Array(1e9)]",
        "new Array(1e9).toSorted(Math.max)",
        "emit(Array(99).fill('x'.repeat(1e6)))",
        "var a = [1]; for (;;) a = a.concat(a)"
      })
  void aHogRunsOutOfMemory(String statements) {
    assertCostsOneCall(LITTLE_MEMORY, statements, "out_of_memory");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "(function f(){ f() })()",
        "try { (function f(){ f() })() } catch (e) {}",
        "(function f(){ try { f() } finally { f() } })()",
        "(async function f(){ f(); f() })()",
        "[...(function* g(){ yield* g() })()]",
        "(function f(){ [2, 1].sort(f) })()",
        "var o = {get x() { return this.x }}; emit(o)"
      })
  void endlessRecursionOverflowsTheStack(String statements) {
    assertCostsOneCall(SANDBOX, statements, "stack_overflow");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "for (var i = 0; i < 10000; i++) emit(i)",
        "for (;;) try { emit(1) } catch (e) {} finally { continue }",
        "for (var i = 0; i < 21; i++) emit(i, 'x'.repeat(2e5))"
      })
  void outputIsCapped(String statements) {
    assertCostsOneCall(SANDBOX, statements, "too_many_rows");
  }

  @Test
  void callsThatHaveEndedDoNotCountAsDepth() {
    String function =
        """
    function(d) {
      function* numbers() { for (let i = 0; i < 5000; i++) yield i }
      const fail = () => { throw 1 };
      for (const i of numbers()) { try { fail() } catch (e) {} (async () => await i)() }
      const down = n => n && 1 + down(n - 1);
      emit(down(d.n));
    }""";

    assertThat(map(program(function), "{'n':2998}", "{'n':2999}"))
        .containsExactly("2998", "stack_overflow");
  }

  @Test
  void theLastRowWithinTheCapIsKept() {
    assertThat(map(LITTLE_MEMORY, program("d => [1, 2, 3].map(n => emit(n))"), "{}"))
        .containsExactly("1 2 3");
  }

  @Test
  void topLevelCodeIsLimitedAndWaitedForOnce() {
    Program program = program("d => emit(1)", "for (;;) {} function(d){}");
    String[] documents = Collections.nCopies(10_000, "{}").toArray(String[]::new);

    assertThat(LITTLE_TIME.check(program))
        .contains(
            new CompileFailure("f1", "The function used more than 300 ms of processor time."));
    assertThat(map(LITTLE_TIME, program, documents))
        .hasSize(10_000)
        .containsOnly("1 | compilation_error");
  }

  @Test
  void theLimitsApplyToEachCallNotToTheBatch() {
    Program program =
        program("function(d){ var end = Date.now() + 100; while (Date.now() < end) {} emit(1) }");

    assertThat(map(LITTLE_TIME, program, "{}", "{}", "{}", "{}", "{}", "{}", "{}", "{}"))
        .hasSize(8)
        .containsOnly("1");
  }

  @Test
  void aSlowLeakIsDroppedWithItsContext() {
    Program program = program("var kept = []; d => emit(kept.push(new Uint8Array(5e6)))");

    assertThat(map(LITTLE_MEMORY, program, "{}", "{}", "{}", "{}", "{}"))
        .containsExactly("1", "2", "1", "2", "1");
  }

  @Test
  void timeSpentWaitingForAProcessorIsNotCounted() throws Exception {
    LimitEnforcer enforcer = new LimitEnforcer(new CallLimits(Duration.ofMillis(200), 160, 1));
    CompletableFuture<Void> waiting = new CompletableFuture<>();
    CompletableFuture<Void> scheduled = new CompletableFuture<>();
    try (ContextFactory contexts = new ContextFactory();
        ProgramContext context =
            new ProgramContext(
                contexts.create(),
                program("d => 1"),
                CallLimits.from(Settings.DEFAULTS),
                new FunctionLog(System::nanoTime))) {
      CompletableFuture<Object> result =
          CompletableFuture.supplyAsync(
              () -> {
                context.enter();
                try {
                  Object function = context.function(enforcer);
                  return context.run(
                      enforcer,
                      0,
                      () -> {
                        waiting.complete(null);
                        scheduled.join();
                        return Values.call(function, Values.UNDEFINED);
                      });
                } finally {
                  context.leave();
                }
              });
      waiting.get();
      long start = System.nanoTime();
      await()
          .until(
              () -> {
                enforcer.inspect();
                return System.nanoTime() - start > Duration.ofMillis(500).toNanos();
              });
      scheduled.complete(null);

      assertThat(result.get()).isEqualTo(1);
    }
  }

  @Test
  void aSmallHeapSurvivesHogs() throws Exception {
    assertThat(runHogs("-Xmx512m", "-XX:+ExitOnOutOfMemoryError")).isEqualTo(Hogs.EXPECTED);
  }

  @Test
  void aHogOnALargeDocumentIsStoppedBeforeTheHeapIsExhausted() throws Exception {
    assertThat(runHogs("-Xmx512m", "-XX:+ExitOnOutOfMemoryError", "-Dpadding=8000000"))
        .isEqualTo(Hogs.EXPECTED);
  }

  @Test
  void anExhaustedHeapCostsOneCall() throws Exception {
    assertThat(runHogs("-Xmx96m", "-Dalone=true")).isEqualTo(Hogs.EXPECTED);
  }

  @Test
  void aHeapThatOthersFilledIsNoFaultOfTheDocument() throws Exception {
    assertThat(run(Crowded.class, "-Xmx192m")).isEqualTo("service_unavailable [1]");
  }

  @Test
  void aDefectOfTheEngineCostsOneCall() {
    Program program = program("d => 1");
    CallLimits limits = CallLimits.from(Settings.DEFAULTS);
    FunctionLog log = new FunctionLog(System::nanoTime);
    LimitEnforcer enforcer = new LimitEnforcer(limits);
    Interpreter.Call<Object> defective =
        (context, function) ->
            () -> {
              throw new IllegalStateException("a defect");
            };
    Interpreter.Call<Object> sound =
        (context, function) -> () -> Values.call(function, Values.UNDEFINED);
    try (ContextFactory contexts = new ContextFactory();
        Interpreter interpreter =
            new Interpreter(
                program,
                limits,
                () -> new ProgramContext(contexts.create(), program, limits, log))) {
      Object next =
          interpreter.batch(
              () -> {
                assertThatThrownBy(() -> interpreter.call(enforcer, 0, 0, defective))
                    .isInstanceOfSatisfying(
                        CallFailure.class,
                        failure -> {
                          assertThat(failure.error("map_error")).isEqualTo("engine_error");
                          assertThat(failure.reason()).endsWith("a defect");
                        });
                return interpreter.call(enforcer, 0, 0, sound);
              });
      assertThat(next).isEqualTo(1);
    }
  }

  private static String runHogs(String... options) throws Exception {
    return run(Hogs.class, options);
  }

  /** All that another JVM printed, so that a warning from the engine fails the test too. */
  private static String run(Class<?> main, String... options) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of(options));
    if (Runtime.version().feature() >= 24) {
      command.addAll(
          List.of("--enable-native-access=ALL-UNNAMED", "--sun-misc-unsafe-memory-access=allow"));
    }
    command.addAll(
        List.of(
            "-XX:TieredStopAtLevel=1",
            "-cp",
            System.getProperty("java.class.path"),
            main.getName()));
    Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
    if (!process.waitFor(2, TimeUnit.MINUTES)) {
      process.toHandle().destroyForcibly();
    }
    String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
    return output;
  }

  /** Runs two hogs under the default allocation limit, at once unless told otherwise. */
  static final class Hogs {
    static final String EXPECTED = "[1, out_of_memory, 3][1, out_of_memory, 3]";

    public static void main(String[] arguments) {
      try (Sandbox sandbox = new Sandbox(Functions.ON_GRAAL.with(CallLimits.TIME, "1m"))) {
        sandbox.warmUp();
        Program program =
            program(
                "var all = []; function(d){ while (d.n == 2) all.push(new Uint8Array(8000)); emit(d.n) }");
        String bad = "{'n':2,'padding':'" + "x".repeat(Integer.getInteger("padding", 0)) + "'}";
        Supplier<List<String>> hog = () -> map(sandbox, program, "{'n':1}", bad, "{'n':3}");
        CompletableFuture<List<String>> other =
            Boolean.getBoolean("alone")
                ? CompletableFuture.completedFuture(hog.get())
                : CompletableFuture.supplyAsync(hog);
        System.out.print(hog.get());
        System.out.print(other.join());
      }
    }
  }

  /** Maps a good document while the heap is full, and again once it is not. */
  static final class Crowded {
    private static final List<byte[]> BALLAST = new ArrayList<>(10_000);

    public static void main(String[] arguments) {
      try (Sandbox sandbox = new Sandbox(Functions.ON_GRAAL)) {
        sandbox.warmUp();
        Program program = program("d => emit(new Uint8Array(30e6).length / 30e6)");
        try {
          while (true) {
            BALLAST.add(new byte[100_000]);
          }
        } catch (OutOfMemoryError full) {
          for (int i = 0; i < 150; i++) {
            BALLAST.remove(BALLAST.size() - 1);
          }
        }
        try {
          System.out.print(map(sandbox, program, "{}"));
        } catch (ApiException e) {
          System.out.print(e.code().label());
        }
        BALLAST.clear();
        System.out.print(" " + map(sandbox, program, "{}"));
      }
    }
  }

  private static void assertCostsOneCall(Sandbox sandbox, String statements, String error) {
    Program program =
        program(
            "d => emit(d.n)",
            "function(d){ emit(d.n); if (d.n == 2) { " + statements + " } }",
            "d => emit(-d.n)");

    assertThat(map(sandbox, program, "{'n':1}", "{'n':2}", "{'n':3}"))
        .containsExactly("1 | 1 | -1", "2 | " + error + " | -2", "3 | 3 | -3");
  }
}
