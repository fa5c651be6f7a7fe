package io.viewstream.javascript;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.emit.MapResult;
import io.viewstream.common.settings.Settings;
import io.viewstream.compiler.MapEvaluator;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Compares compiled functions with GraalJS. {@code -Dmaps.seeds=N} runs more seeds, and {@code
 * -Dmaps.first=N} starts at another.
 */
class CompiledMapDifferentialTest {
  private static final int FUNCTIONS_PER_SEED = 25;
  private static final int DOCUMENTS_PER_SEED = 12;

  /** These must affect no function but the one that they precede. */
  private static final String POLYFILLS =
      "Object.prototype.missing = 1; Array.prototype.indexOf = () => 2; Math.floor = () => 3;";

  @Test
  void generatedFunctionsGiveTheSameRowsAndErrorsAsGraal() {
    int first = Integer.getInteger("maps.first", 0);
    int seeds = Integer.getInteger("maps.seeds", 12);
    long compiledCalls = 0;
    try (Sandbox compiling = new Sandbox(Settings.DEFAULTS)) {
      for (int seed = first; seed < first + seeds; seed++) {
        RandomMaps random = new RandomMaps(seed);
        String[] functions =
            Stream.generate(random::function).limit(FUNCTIONS_PER_SEED).toArray(String[]::new);
        if (seed % 3 == 0) {
          functions[0] = POLYFILLS + functions[0];
        }
        Program program =
            Functions.program(functions)
                .withSemantics(seed % 4 == 0 ? FunctionSemantics.FIRST : FunctionSemantics.SECOND)
                .asDraft();
        List<byte[]> documents =
            Stream.generate(() -> random.document().getBytes(UTF_8))
                .limit(DOCUMENTS_PER_SEED)
                .toList();
        compare(seed, compiling, program, documents);
        compiledCalls += compiledCallsWithRows(program, documents);
      }
    }
    assertThat(compiledCalls)
        .as("calls that emitted rows without GraalJS")
        .isGreaterThan((long) seeds * FUNCTIONS_PER_SEED * DOCUMENTS_PER_SEED * 2 / 5);
  }

  private static void compare(
      int seed, Sandbox compiling, Program program, List<byte[]> documents) {
    List<List<MapResult>> expected = Functions.SANDBOX.map(program, documents, Functions.NO_BUDGET);
    List<List<MapResult>> actual = compiling.map(program, documents, Functions.NO_BUDGET);
    assertThat(actual).hasSameSizeAs(expected).hasSameSizeAs(documents);
    for (int document = 0; document < documents.size(); document++) {
      for (int function = 0; function < FUNCTIONS_PER_SEED; function++) {
        MapResult wanted = expected.get(document).get(function);
        MapResult found = actual.get(document).get(function);
        if (wanted instanceof MapResult.Failure
            && found instanceof MapResult.Failure
            && !wanted.equals(found)) {
          // GraalJS words some errors by the values that it has seen before, so both start afresh.
          List<byte[]> alone = List.of(documents.get(document));
          wanted = Functions.SANDBOX.map(program, alone, Functions.NO_BUDGET).get(0).get(function);
          found = compiling.map(program, alone, Functions.NO_BUDGET).get(0).get(function);
        }
        assertThat(Functions.exactly(found))
            .as(
                "seed %d: %s on %s",
                seed,
                program.functions().get(function).text(),
                new String(documents.get(document), UTF_8))
            .isEqualTo(Functions.exactly(wanted));
      }
    }
  }

  private static long compiledCallsWithRows(Program program, List<byte[]> documents) {
    MapEvaluator evaluator = CallLimits.from(Settings.DEFAULTS).newEvaluator();
    return Stream.of(new MapCompiler(Settings.DEFAULTS, Supplier::get).functionsOf(program))
        .filter(Objects::nonNull)
        .flatMap(function -> documents.stream().map(document -> evaluator.map(function, document)))
        .filter(result -> result != null && !result.rows().isEmpty())
        .count();
  }
}
