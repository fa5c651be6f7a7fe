package io.viewstream.it;

import static io.viewstream.it.support.Documents.column;
import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.ibm.icu.text.Collator;
import com.ibm.icu.util.ULocale;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Node;
import io.viewstream.it.support.SharedNode;
import io.viewstream.it.support.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(SharedNode.class)
class ViewsIT {
  private static final Path PLACES = Path.of("/usr/share/iso-codes/json/iso_3166-2.json");

  @Test
  void theUrlComesAfterOneKeyInTheBodyAndBeforeOneInAQuery(Db db) {
    db.load(List.of(Map.of("_id", "a"), Map.of("_id", "b"), Map.of("_id", "c")));
    String view = db.defineView("v", "doc => emit(doc._id)");

    assertThat(db.post(view + "?endkey=%22c%22", json("{keys: ['b']}")).ok().findValuesAsText("id"))
        .containsExactly("b", "c");
    assertThat(
            db.post(view + "/queries?endkey=%22c%22", json("{queries: [{keys: ['b']}]}"))
                .ok()
                .findValuesAsText("id"))
        .containsExactly("b");
  }

  @Test
  void aDocumentsRowsOfOneKeyAreInTheRawOrderOfTheirValues(Db db) {
    db.save("a", json("{values: [3, 'b', null, 1, [0], 'B', {}, true, false, 'a']}"));
    String view = db.defineView("v", "doc => doc.values.forEach(value => emit(1, value))");
    assertThat(db.get(view).ok().findValues("value"))
        .containsExactlyElementsOf(json("[1, 3, false, null, true, {}, [0], 'B', 'a', 'b']"));
  }

  @Test
  void realPlacesWalkedByBookmarkComeOnceEachInIcuOrder(Db db) throws IOException {
    assumeTrue(Files.exists(PLACES), "Needs Debian's package iso-codes.");
    List<JsonNode> places =
        json(Files.readString(PLACES))
            .get("3166-2")
            .valueStream()
            .<JsonNode>map(
                place -> place.<ObjectNode>require().put("_id", place.get("code").asText()))
            .toList();
    assertThat(places).hasSizeGreaterThan(5000);
    db.load(places);

    List<JsonNode> rows =
        db.walk(db.defineView("by_name", "function (doc) { emit(doc.name) }"), 250);
    Collator collator = Collator.getInstance(ULocale.ROOT);
    Comparator<JsonNode> byName =
        Comparator.comparing(place -> place.get("name").asText(), collator::compare);
    assertThat(column(rows, "id"))
        .isEqualTo(
            column(
                places.stream()
                    .sorted(byName.thenComparing(place -> place.get("code").asText()))
                    .toList(),
                "code"));
  }

  @Test
  void rowsArriveThroughTheTopicWithoutAQueryOrACatchUp(Db db, Node node) {
    double catchUps = node.metric("viewstream_index_catchups_total");
    db.defineView("load", Workload.MAP);
    await()
        .until(
            () ->
                db.get("_design/load/_info").ok().at("/view_index/state").asText().equals("ready"));

    db.load(Documents.numbered(0, 3000));
    Documents.replace(db, Documents.id(1), Map.of("n", 2));
    Documents.delete(db, Documents.id(2));
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () ->
                db.get("_design/load/_info").ok().at("/view_index/state").asText().equals("ready"));
    Workload.assertViewEqualsDocuments(db);
    assertThat(db.get("_design/load/_info").ok().at("/view_index/build/from_store").asInt())
        .as("only the design document was scanned")
        .isEqualTo(1);
    assertThat(node.metric("viewstream_index_catchups_total")).isEqualTo(catchUps);
  }

  @Test
  void equalDesignDocumentsShareOneIndex(Db db, Node node) {
    db.load(Documents.numbered(0, 50));
    JsonNode design = json("{views: {v: {map: 'function (d) { emit(d.n) }'}}}");
    db.save("_design/a", design);
    List<JsonNode> rows = db.get("_design/a/_view/v").rows();
    double mapped = node.metric("viewstream_documents_mapped_total");

    db.save("_design/b", design);
    Documents.delete(db, "_design/a");
    db.post("_view_cleanup", Map.of()).expect(202);
    assertThat(db.get("_design/b/_view/v").rows()).hasSize(50).isEqualTo(rows);
    assertThat(node.metric("viewstream_documents_mapped_total")).isEqualTo(mapped);
  }

  @Test
  void optionsAreHonoured(Db db) {
    db.load(List.of(Map.of("_id", "a"), Map.of("_id", "B")));
    db.save(
        "_design/d",
        json(
            "{options: {include_design: true, local_seq: true, collation: 'raw'}, views: {v: {map: 'function (d) { emit(d._id, d._local_seq) }'}}}"));
    db.save("c", Map.of());
    JsonNode answer = db.get("_design/d/_view/v", "update_seq", true).ok();
    assertThat(column(answer.get("rows"), "key")).containsExactly("B", "_design/d", "a", "c");
    assertThat(answer.at("/rows/3/value"))
        .isEqualTo(answer.get("update_seq"))
        .isEqualTo(db.get("").ok().get("update_seq"));
    assertThat(
            column(
                db.get(db.defineView("plain", "function (d) { emit(d._id, d._local_seq) }")).rows(),
                "key"))
        .containsExactly("a", "B", "c");
  }

  @Test
  void aDocumentThatCannotBeStoredLosesOnlyItsOwnRowsUntilItIsFixed(Db db) {
    db.save(
        "_design/d",
        json(
            """
        {views: {all: {map: 'function (d) { emit(d._id) }'},
                 v: {map: 'function (d) { emit(0); for (var i = 0; i < (d.rows || 1); i++) emit("k".repeat(d.key), "v".repeat(d.value.length)) }'}}}"""));
    db.load(
        List.of(
            Map.of("_id", "fine", "key", 9000, "value", "x".repeat(90_000)),
            Map.of("_id", "key", "key", 10_001, "value", ""),
            Map.of("_id", "rows", "key", 5000, "value", "", "rows", 400),
            Map.of("_id", "throws", "key", 1),
            Map.of("_id", "value", "key", 1, "value", "x".repeat(100_001))));
    assertThat(column(db.get("_design/d/_view/v").rows(), "id")).containsExactly("fine", "fine");
    assertThat(db.get("_design/d/_view/all").rows()).hasSize(5);
    List<JsonNode> errors = db.walk("_design/d/_errors", 3);
    assertThat(column(errors, "id")).containsExactly("key", "rows", "throws", "value");
    assertThat(column(errors, "view")).containsOnly("v");
    assertThat(column(errors, "error"))
        .containsExactly("key_too_large", "too_many_rows", "map_error", "value_too_large");
    assertThat(errors.get(2).get("reason").asText()).contains("TypeError");

    Documents.replace(db, "key", Map.of("key", 1, "value", ""));
    Documents.delete(db, "throws");
    assertThat(column(db.get("_design/d/_errors").rows(), "id")).containsExactly("rows", "value");
    JsonNode info = db.get("_design/d/_info").ok().get("view_index");
    assertThat(
            List.of(
                info.get("errors").asInt(),
                info.at("/views/v/rows").asInt(),
                info.at("/views/all/rows").asInt()))
        .containsExactly(2, 4, 4);
    assertThat(info.at("/views/v/bytes").asInt()).isBetween(108_000, 110_000);
  }

  @Test
  void aValueThatIsHardToParseStillHasItsDocument(Db db) {
    db.save("a", Map.of());
    String view = db.defineView("v", "function (d) { emit(0, {['k'.repeat(60000)]: 1}) }");
    assertThat(db.get(view, "include_docs", true).expect(200).text())
        .contains("\"doc\":{\"_id\":\"a\"");
  }

  @Test
  void aLongIdThatFailsInEveryOneOfManyViewsStallsNothing(Db db) {
    db.save("x".repeat(4000), Map.of());
    db.save(
        "_design/d",
        Map.of(
            "views",
            IntStream.range(0, 900)
                .boxed()
                .collect(Collectors.toMap(n -> "v" + n, n -> Map.of("map", "d => { throw 1 }")))));
    assertThat(column(db.get("_design/d/_errors").rows(), "error"))
        .isNotEmpty()
        .containsOnly("map_error");
  }

  @Test
  void aDocumentMayReplaceThousandsOfRows(Db db) {
    String view =
        db.defineView("v", "function (d) { for (var i = 0; i < d.n; i++) emit([d.tag, i % 10]) }");
    db.save("a", Map.of("n", 9000, "tag", "first"));
    assertThat(db.get(view).rows()).hasSize(9000);
    Documents.replace(db, "a", Map.of("n", 2, "tag", "second"));
    assertThat(db.get(view).ok())
        .isEqualTo(
            json(
                "{total_rows: 2, rows: [{id: 'a', key: ['second', 0], value: null}, {id: 'a', key: ['second', 1], value: null}]}"));
  }

  @Test
  void manyKeysAreAnsweredInTheirOrder(Db db) {
    db.load(Documents.numbered(0, 300));
    String view = db.defineView("v", "function (d) { emit(d.n % 3) }");
    List<Integer> keys =
        IntStream.range(0, 6000).mapToObj(n -> n % 2000 < 2 ? n % 2000 : -n).toList();
    List<JsonNode> once = db.get(view, "endkey", 1).rows();
    assertThat(db.post(view, Map.of("keys", keys)).rows())
        .isEqualTo(Collections.nCopies(3, once).stream().flatMap(List::stream).toList());

    List<String> ids = IntStream.range(0, 4500).mapToObj(n -> Documents.id(4500 - n)).toList();
    assertThat(column(db.post("_all_docs", Map.of("keys", ids, "skip", 150)).rows(), "key"))
        .isEqualTo(ids.subList(150, 4500));
  }
}
