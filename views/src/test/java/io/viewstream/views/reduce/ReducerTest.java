package io.viewstream.views.reduce;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.background.Environment;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.javascript.ReduceResult;
import io.viewstream.javascript.Sandbox;
import io.viewstream.store.KeyValue;
import io.viewstream.views.definition.DesignDocuments;
import io.viewstream.views.definition.ViewDefinition;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Every reduce gives one answer, however its rows are divided into buckets. */
class ReducerTest {
  private static final Sandbox SANDBOX =
      new Sandbox(Settings.DEFAULTS.with("javascript", "time_limit", "1s"));
  private static final String FAILED = "The reduce of the view `v` in db/_design/d failed. ";
  private static final String CONCATENATE = "function (keys, values) { return values.join('') }";

  @AfterAll
  static void close() {
    SANDBOX.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          _count    | null "a" {}                           | 3
          _sum      | 1 -2 30                               | 29
          _sum      | 0.1 0.2 0.3 -0.6                      | 0
          _sum      | 0.1 0.2                               | 0.3
          _sum      | 1e+300 1 -1e+300                      | 1
          _sum      | 9007199254740992 1                    | 9007199254740993
          _sum      | 9000000000000000000 9000000000000000000 | 18000000000000000000
          _sum      | 1e+21 1.5 0.5                         | 1000000000000000000002
          _sum      | 1e+300 1e-300                         | 1E+300
          _sum      | 5e-7 5e-7                             | 0.000001
          _sum      | 1 [2,3] [] [1,1,1]                    | [4,4,1]
          _sum      | {"b":{"c":1}} {"a":[1,2],"b":{}} {"a":5} | {"a":[6,2],"b":{"c":1}}
          _stats    | 0.1 -3 2                              | {"sum":-0.9,"count":3,"min":-3,"max":2,"sumsqr":13.01}
          _stats    | 7 {"sum":3,"count":2,"min":1,"max":2,"sumsqr":5,"x":[]} | {"sum":10,"count":3,"min":1,"max":7,"sumsqr":54}
          _stats    | [1,[2]] [3,[4]] | [{"sum":4,"count":2,"min":1,"max":3,"sumsqr":10},[{"sum":6,"count":2,"min":2,"max":4,"sumsqr":20}]]
          _first    | "b" "a" "c" 1                         | "b"
          _last     | "b" "a" "c" 1                         | 1
          _top_3    | 5 "a" 5 null 7 "B" 7                  | ["B","a",7]
          _bottom_2 | 5 "a" null null 7                     | [null,5]
          """)
  void aBuiltInIsExact(String reduce, String values, String expected) {
    assertThat(answer(reduce, List.of(values.split(" ")))).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          _sum   | 1 "z" 2 "y"       | _sum takes        | "y"
          _sum   | 1 null            | _sum takes        | null
          _sum   | [1] [1,[2]]       | _sum takes        | [1,[2]]
          _sum   | {"a":1} {"a":"x"} | _sum takes        | {"a":"x"}
          _sum   | {"a":1} 1 true    | _sum takes        | true
          _sum   | {"a":1} 1         | _sum cannot add   |
          _sum   | {"a":{}} {"a":[]} | _sum cannot add   |
          _stats | 1 "2"             | _stats takes      | "2"
          _stats | 1 {"sum":1}       | _stats takes      | {"sum":1}
          _stats | [1] [1,2] [1]     | _stats cannot     |
          _stats | 1 [1] 1           | _stats cannot     |
          """)
  void aBuiltInSaysWhatItCannotTake(String reduce, String values, String reason, String cause) {
    JsonNode error = Json.parse(answer(reduce, List.of(values.split(" "))));

    assertThat(error.get("error").asText()).isEqualTo("builtin_reduce_error");
    assertThat(error.get("reason").asText()).startsWith(FAILED + reason);
    assertThat(error.get("caused_by")).isEqualTo(cause == null ? null : Json.parse(cause));
  }

  @Test
  void aLongOrDeepCauseIsCutShort() {
    String deep = "{\"a\":".repeat(600) + "1" + "}".repeat(600);

    assertThat(Json.parse(answer("_sum", List.of("1", deep))).get("caused_by").asText())
        .isEqualTo(deep.substring(0, 1000) + "...");
  }

  @Test
  void aSumOfEverNewMembersOverflows() {
    assertThat(answer("_sum", values(1000, n -> "{\"m" + n + "\":1}")))
        .contains("must shrink", "bytes of values gave");
    assertThat(answer("_sum", values(30, n -> "{\"" + "m".repeat(40_000) + n + "\":1}")))
        .contains("it passed 1000000 bytes");
  }

  @Test
  void distinctKeysAreEstimatedAlikeInEveryRelease() {
    assertThat(answer("_approx_count_distinct", values(6, n -> "null"))).isEqualTo("3");
    long estimate = Long.parseLong(answer("_approx_count_distinct", values(20_000, n -> "null")));
    assertThat(estimate).isBetween(9500L, 10_500L).isEqualTo(10_281L);
  }

  @Test
  void aFunctionGetsKeysAndIdsInAscendingOrder() {
    String function =
        "function (keys, values, again) { return again ? [].concat(...values) : keys }";

    assertThat(answer(function, List.of("1", "1", "1")))
        .isEqualTo("[[0,\"00000\"],[0,\"00001\"],[1,\"00002\"]]");
    List<String> letters = values(3000, n -> "\"" + (char) ('a' + n % 26) + "\"");
    assertThat(answer(CONCATENATE, letters))
        .isEqualTo("\"" + String.join("", letters).replace("\"", "") + "\"");
  }

  @Test
  void overflowIsJudgedOnTheWholeGroup() {
    List<String> values = values(2000, n -> "\"0123456789\"");

    assertThat(answer(CONCATENATE, values))
        .isEqualTo(
            "reduce_overflow_error: "
                + FAILED
                + "Its output must shrink more rapidly: 26000 bytes of values gave 20002 bytes.");
    assertThat(answer("function () { return 'x'.repeat(5000) }", values)).hasSize(5002);
    assertThat(answer("function () { return 'x'.repeat(1e6) }", List.of("1")))
        .endsWith("it passed 1000000 bytes.");
  }

  @Test
  void aResultOfUpTo5000BytesNeedNotShrink() {
    assertThat(answer("() => 'x'.repeat(4998)", List.of("1"))).hasSize(5000);
    assertThat(answer("() => 'x'.repeat(4999)", List.of("1"))).startsWith("reduce_overflow_error");
  }

  @ParameterizedTest
  @CsvSource({
    "reduce_limit, true, true",
    "reduce_limit, false, false",
    "reduce_limit, log, false",
    "reduce_limit_threshold, 6005, true",
    "reduce_limit_threshold, 6006, false",
    "reduce_limit_ratio, 1.5, true",
    "reduce_limit_ratio, 0.5, false"
  })
  void theLimitFollowsCouchDbsSettings(String key, String text, boolean overflows) {
    String value = "{\"" + "m".repeat(6000) + "\":1}";
    try (Sandbox sandbox = new Sandbox(Settings.DEFAULTS.with("query_server_config", key, text))) {
      for (String reduce : List.of("_sum", "(keys, values) => values[0]")) {
        Reducer reducer = reducer(sandbox, reduce);
        Accumulator accumulator = reducer.start(false);
        rows(List.of(value)).forEach(accumulator::add);

        if (overflows) {
          assertThat(text(reducer, accumulator)).contains("6007 bytes of values gave 6006 bytes");
        } else {
          assertThat(text(reducer, accumulator)).isEqualTo(value);
        }
      }
    }
  }

  @Test
  void anAnswerEndsWithOneRereduceThatABucketDoesNotStore() {
    String function = "(keys, values, rereduce) => rereduce ? {again: values} : sum(values)";

    assertThat(answer(function, List.of("7"))).isEqualTo("{\"again\":[7]}");
    assertThat(bucket(reducer(function), rows(List.of("7"))).aggregate()).asString().isEqualTo("7");
  }

  @Test
  void aFailureIsReportedAndNeverStored() {
    Reducer reducer =
        reducer(
            "function (keys, values) { if (values.includes(2)) throw new Error('two'); return 0 }");
    Accumulator accumulator = reducer.start(false);
    rows(List.of("1", "2")).forEach(accumulator::add);

    assertThat(text(reducer, accumulator)).isEqualTo("reduce_error: " + FAILED + "Error: two");
    assertThat(accumulator.toBucket(new byte[0]).encode())
        .isEqualTo(Bucket.counted(new byte[0], 2, 4).encode());
  }

  @Test
  void anEndlessFunctionIsStoppedOnceForItsGroupAndLeavesTheNextOneWaiting() {
    Reducer reducer = reducer("function () { while (true) {} }");
    List<Accumulator> groups = List.of(reducer.start(false), reducer.start(false));
    groups.forEach(group -> rows(values(100 * 192, n -> "1")).forEach(group::add));

    assertThat(reducer.evaluate(groups, Duration.ofMillis(250), Environment.SYSTEM)).isEqualTo(1);
    assertThat(groups).map(Accumulator::passedLimit).containsExactly(true, false);
  }

  /** The answer from rows alone, which must also be that from any mix of buckets, either way. */
  private static String answer(String reduce, List<String> values) {
    Reducer reducer = reducer(reduce);
    List<ViewRow> rows = rows(values);
    Accumulator plain = reducer.start(false);
    rows.forEach(plain::add);
    String answer = text(reducer, plain);
    Random random = new Random(values.size());
    for (int trial = 0; trial < 12; trial++) {
      boolean descending = trial % 2 == 1;
      List<Consumer<Accumulator>> parts = new ArrayList<>();
      for (int from = 0; from < rows.size(); ) {
        List<ViewRow> part =
            rows.subList(
                from, Math.min(rows.size(), from + 1 + random.nextInt(2 + rows.size() / 50)));
        from += part.size();
        Bucket bucket = bucket(reducer, part);
        if (bucket.state() == Bucket.State.REDUCED && random.nextInt(4) > 0) {
          parts.add(accumulator -> accumulator.add(bucket));
        } else {
          part.forEach(row -> parts.add(accumulator -> accumulator.add(row)));
        }
      }
      if (descending) {
        Collections.reverse(parts);
      }
      Accumulator mixed = reducer.start(descending);
      parts.forEach(part -> part.accept(mixed));
      assertThat(text(reducer, mixed)).as("trial %d", trial).isEqualTo(answer);
    }
    return answer;
  }

  private static Bucket bucket(Reducer reducer, List<ViewRow> rows) {
    Accumulator accumulator = reducer.startBucket();
    rows.forEach(accumulator::add);
    reducer.evaluate(List.of(accumulator), Duration.ZERO, Environment.SYSTEM);
    return Bucket.decode(
        new Subspace(new byte[0]),
        new KeyValue(new byte[0], accumulator.toBucket(new byte[0]).encode()));
  }

  private static String text(Reducer reducer, Accumulator accumulator) {
    reducer.evaluate(List.of(accumulator), Duration.ZERO, Environment.SYSTEM);
    ReduceResult result = accumulator.result();
    return result instanceof ReduceResult.Failure failure
        ? failure.error() + ": " + failure.reason()
        : new String(((ReduceResult.Value) result).json(), UTF_8);
  }

  private static List<String> values(int count, IntFunction<String> value) {
    return IntStream.range(0, count).mapToObj(value).toList();
  }

  /** Two rows for each of the keys 0, 1, 2 and so on. */
  private static List<ViewRow> rows(List<String> values) {
    List<ViewRow> rows = new ArrayList<>();
    for (String value : values) {
      byte[] key = Integer.toString(rows.size() / 2).getBytes(UTF_8);
      byte[] encoded = Collation.ICU.encode(key);
      rows.add(
          new ViewRow(
              ViewRow.position(encoded, "%05d".formatted(rows.size()), 0),
              ViewRow.encode(encoded, key, value.getBytes(UTF_8))));
    }
    return rows;
  }

  private static Reducer reducer(String reduce) {
    return reducer(SANDBOX, reduce);
  }

  private static Reducer reducer(Sandbox sandbox, String reduce) {
    ObjectNode design = Json.object();
    design.putObject("views").putObject("v").put("map", "function () {}").put("reduce", reduce);
    ViewDefinition definition = DesignDocuments.definition(Json.bytes(design)).orElseThrow();
    return new Reducer(sandbox, definition, 0, definition.reduceProgram(1, "db/_design/d", 0));
  }
}
