package io.viewstream.javascript;

import io.viewstream.compiler.CompiledMap;
import io.viewstream.javascript.graal.Values;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Loads the classes that functions need before a user's function runs on GraalJS, once in a
 * process. A class that is first needed while the heap is full can never be used afterwards.
 */
final class WarmUp {
  /** Maps a batch in a new context, on a thread of the sandbox. */
  interface Runner {
    void run(Program program, CallLimits limits, MapBatch batch);
  }

  private static final String COMPILED =
      "function (doc) { if (doc.n > 1) emit([doc.tags[0]], doc.n) }";
  private static final String INTERPRETED =
      """
      function (doc) {
        doc.tags.forEach(tag => emit([tag.toLowerCase(), /^(a+)\\1/.test(tag)], {n: sum([doc.n])}));
        try { doc.absent.member; } catch (e) { emit(String(e), new RangeError(e.stack)); }
      }""";

  /** Stopping this function loads the classes that stopping needs. */
  private static final String ENDLESS = "function (doc) { for (;;); }";

  private static volatile boolean done;

  private WarmUp() {}

  static void runOnce(MapCompiler compiler, CallLimits limits, Runner runner) {
    if (!done) {
      run(compiler, limits, runner);
    }
  }

  private static synchronized void run(MapCompiler compiler, CallLimits limits, Runner runner) {
    if (done) {
      return;
    }
    var unused = batch(compiler.outcomeOf(COMPILED).function(), limits).runCompiled();
    runner.run(program(INTERPRETED), limits, batch(null, limits));
    CallLimits brief = new CallLimits(Duration.ofMillis(10), limits.allocationMegabytes(), 1);
    runner.run(program(ENDLESS), brief, batch(null, brief));
    done = true;
  }

  /**
   * Runs code that needs GraalJS's parser but not its engine. Before the warm-up it runs alone,
   * because two threads that initialize GraalJS's classes in different orders could block each
   * other.
   */
  static <T> T parse(Supplier<T> code) {
    if (done) {
      return code.get();
    }
    synchronized (WarmUp.class) {
      // Compiled functions write fractions with GraalJS's code, so this initializes that too.
      var unused = Values.numberToText(0.5);
      return code.get();
    }
  }

  private static Program program(String map) {
    return new Program("", "warm-up", List.of(new Program.Source("map", map)), "{}");
  }

  private static MapBatch batch(@Nullable CompiledMap compiled, CallLimits limits) {
    byte[] document = "{\"tags\":[\"A\\n\"],\"n\":1.5}".getBytes(StandardCharsets.UTF_8);
    return new MapBatch(
        new @Nullable CompiledMap[] {compiled},
        limits,
        List.of(document),
        Duration.ZERO,
        System::nanoTime);
  }
}
