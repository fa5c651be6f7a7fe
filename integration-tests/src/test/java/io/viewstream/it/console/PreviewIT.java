package io.viewstream.it.console;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.SharedNode;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@ExtendWith(SharedNode.class)
class PreviewIT {
  private static final String MAP =
      """
      function (doc) {
        if (doc._id === 'throws') throw new Error('no');
        if (doc._id === 'long key') emit('k'.repeat(11000));
        if (doc._id === 'long value') emit(1, 'v'.repeat(100000));
        if (doc._id === 'too much') for (let i = 0; i < 50; i++) emit(i, 'v'.repeat(95000));
        for (const key of ['b', 'A', 'a', '\\u00e9', 'e\\u0301', 7, null, [doc._id, doc._local_seq]]) {
          emit(key, require('views/lib/n').n);
          emit(key, -doc._id.length);
        }
      }""";
  private static final JsonNode LIB = json("{n: 'exports.n = 0.1'}");

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "_stats | {}",
        "(keys, values) => Math.min(...values) | {collation: 'raw', include_design: true, local_seq: true}"
      })
  void givesWhatTheIndexGives(String reduce, String options, Db db) {
    db.load(
        List.of("A", "z", "throws", "long key", "long value", "too much").stream()
            .map(id -> Map.of("_id", id))
            .toList());
    db.delete("gone", "rev", db.save("gone", Map.of())).ok();
    db.save(
        "_design/d",
        Map.of(
            "options",
            json(options),
            "views",
            Map.of("lib", LIB, "v", Map.of("map", MAP, "reduce", reduce))));

    JsonNode preview =
        db.post(
                "_preview",
                Map.of("map", MAP, "reduce", reduce, "lib", LIB, "options", json(options)))
            .ok();

    String view = "_design/d/_view/v";
    assertThat(preview.get("rows"))
        .isNotEmpty()
        .containsExactlyElementsOf(db.get(view, "reduce", false).rows());
    assertThat(preview.get("groups")).containsExactlyElementsOf(db.get(view, "group", true).rows());
    assertThat(preview.get("total")).isEqualTo(db.get(view).rows().get(0));
    JsonNode errors = db.get("_design/d/_errors").ok().get("rows");
    assertThat(errors.findValuesAsText("error"))
        .containsExactly("key_too_large", "value_too_large", "map_error", "too_many_rows");
    for (String member : List.of("id", "error", "reason")) {
      assertThat(preview.get("errors").findValues(member)).isEqualTo(errors.findValues(member));
    }
  }

  @Test
  void takesABoundedSampleAndStoresNothing(Db db) {
    db.load(IntStream.range(100, 250).mapToObj(i -> Map.of("_id", "d" + i)).toList());
    JsonNode before = Db.withoutEstimates(db.get("").ok());
    assertThat(
            db.post("_preview", Map.of("map", "doc => emit(1)", "startkey_docid", "d12"))
                .ok()
                .findValuesAsText("id"))
        .isEqualTo(IntStream.range(120, 220).mapToObj(i -> "d" + i).toList());
    JsonNode many =
        db.post("_preview", Map.of("map", "doc => { for (let i = 0; i < 400; i++) emit(i) }")).ok();
    assertThat(many.get("documents").asInt()).isEqualTo(3);
    assertThat(many.get("rows")).hasSize(1200);
    assertThat(Db.withoutEstimates(db.get("").ok())).isEqualTo(before);

    db.load(
        IntStream.range(0, 3)
            .mapToObj(i -> Map.of("_id", "a" + i, "text", "x".repeat(600_000)))
            .toList());
    assertThat(db.post("_preview", Map.of("map", "doc => emit(1)")).ok().findValuesAsText("id"))
        .containsExactly("a0", "a1");
  }

  @Test
  void endsAReduceWithARereduce(Db db) {
    db.save("a", Map.of());
    Map<String, String> draft = Map.of("map", "d => emit(1)", "reduce", "(k, v, again) => again");

    JsonNode answer = db.post("_preview", draft).ok();

    assertThat(answer.get("total")).isEqualTo(json("{key: null, value: true}"));
    assertThat(answer.get("groups")).isEqualTo(json("[{key: 1, value: true}]"));
  }

  @Test
  void keepsNoContextForTheNextPreview(Db db) {
    db.save("a", Map.of());
    Map<String, String> draft =
        Map.of(
            "map", "var calls = 0; d => emit(++calls)", "reduce", "var calls = 0; () => ++calls");
    JsonNode first = db.post("_preview", draft).ok();
    assertThat(first.get("rows")).isEqualTo(json("[{id: 'a', key: 1, value: null}]"));
    assertThat(db.post("_preview", draft).ok()).isEqualTo(first);
  }

  @Test
  void saysWhatIsWrongWithARequest(Db db) {
    assertThat(db.post("_preview", Map.of("map", "doc => emit(1)", "reduce", "_sum")).ok())
        .isEqualTo(json("{documents: 0, rows: [], errors: [], groups: []}"));
    Map.of(
            "{}", "needs a `map` function",
            "{map: 'function ('}", "The map function does not compile",
            "{map: 'd => 1', reduce: 'function ('}", "The reduce function does not compile",
            "{map: 'd => 1', reduce: '_mean'}", "unknown reduce `_mean`",
            "{map: 'd => 1', startkey_docid: 7}", "`startkey_docid` must be text",
            "{map: 'd => 1', limit: 7}", "but not `limit`")
        .forEach(
            (body, reason) ->
                assertThat(db.post("_preview", json(body)).expect(400).text()).contains(reason));
  }
}
