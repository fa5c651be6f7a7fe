package io.viewstream.it.mango;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.documents.collation.Collation;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Json;
import io.viewstream.mango.json.JsonSlice;
import io.viewstream.mango.selector.Selector;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * Every plan must give what a plain scan gives. The scan is made here, by matching each document,
 * so it shares neither ranges nor cursors with the server. Set {@code -Dmango.seed} and {@code
 * -Dmango.selectors} to try others.
 */
class PlanPropertyTest {
  private static final long SEED = Long.getLong("mango.seed", 1);
  private static final int SELECTORS = Integer.getInteger("mango.selectors", 120);

  /** Each index is named for its fields. */
  private static final List<String> INDEXES =
      List.of(
          "a", "b", "a,b", "b,o.x", "o.x", "t", "t.0", "a,_id", "t.[]", "t.[],a", "b,t.[]",
          "p.[].x");

  private final Random random = new Random(SEED);
  private final RandomSelectors generator = new RandomSelectors(random);
  private final List<ObjectNode> documents =
      IntStream.range(0, 60).mapToObj(generator::document).toList();
  private final Set<String> plansSeen = new TreeSet<>();

  @Test
  void everyPlanGivesWhatAScanGives() {
    try (Rig rig = Rig.start()) {
      Db db = rig.client().createDb();
      db.load(documents);
      for (String fields : INDEXES) {
        db.post(
                "_index",
                Map.of(
                    "index", Map.of("fields", fields.split(",", -1)), "ddoc", "d", "name", fields))
            .ok();
      }
      for (int i = 0; i < SELECTORS; i++) {
        checkAllPlans(db, generator.selector(random.nextInt(3)));
      }
    }
    assertThat(plansSeen)
        .containsAll(INDEXES)
        .contains("_all_docs", "several indexes", "covering", "sorted");
  }

  private void checkAllPlans(Db db, ObjectNode selector) {
    List<ObjectNode> matches =
        documents.stream()
            .filter(document -> Selector.parse(selector).matches(JsonSlice.of(document)))
            .toList();
    ObjectNode query = ((ObjectNode) json("{}")).set("selector", selector);
    check(db, query, matches);
    for (JsonNode candidate : db.post("_explain", query).ok().get("index_candidates")) {
      if (candidate.at("/analysis/usable").asBoolean() && candidate.at("/index/ddoc").isTextual()) {
        check(
            db,
            query.deepCopy().set("use_index", Json.tree(List.of("d", candidate.at("/index/name")))),
            matches);
      }
    }
    List<String> sort =
        generator.pick(
            List.of(
                List.of("a"),
                List.of("b"),
                List.of("a", "b"),
                List.of("b", "o.x"),
                List.of("_id")));
    String direction = random.nextBoolean() ? "asc" : "desc";
    query.set("sort", Json.tree(sort.stream().map(field -> Map.of(field, direction)).toList()));
    check(
        db,
        query,
        matches.stream()
            .filter(
                document ->
                    sort.stream().allMatch(field -> !valueOf(document, field).isMissingNode()))
            .toList());
  }

  private void check(Db db, ObjectNode given, List<ObjectNode> matches) {
    ObjectNode query = given.deepCopy().put("limit", 1000).put("count", true);
    if (random.nextBoolean()) {
      query.putArray("fields").add("_id").add(generator.pick(List.of("_id", "a", "b")));
    }
    String described = "seed " + SEED + ": " + query;
    JsonNode explained = db.post("_explain", query).ok();
    Answer answer = db.post("_find", query);
    if (explained.get("index").isNull()) {
      assertThat(answer.expect(400).json().get("error").asText())
          .as(described)
          .isEqualTo("no_usable_index");
      return;
    }
    notePlan(explained, query);
    List<JsonNode> found =
        answer
            .ok()
            .get("docs")
            .valueStream()
            .map(each -> (JsonNode) ((ObjectNode) each).without("_rev"))
            .toList();
    assertThat(found)
        .as(described)
        .containsExactlyInAnyOrderElementsOf(
            matches.stream().map(match -> shown(match, query)).toList());
    assertThat(answer.json().get("count").asInt()).as(described).isEqualTo(matches.size());
    List<String> ids = idsOf(answer.json());
    if (query.has("sort")) {
      assertThat(ids)
          .as(described)
          .isSortedAccordingTo(order(query.get("sort"), explained.at("/index/ddoc").isNull()));
    }
    query.remove("count");
    if (random.nextBoolean()) {
      assertThat(followBookmarks(db, query, 1 + ids.size() / 3)).as(described).isEqualTo(ids);
    } else {
      int skip = random.nextInt(3);
      assertThat(
              walkPagesBothWays(db, query.put("skip", skip).put("page_size", 1 + ids.size() / 3)))
          .as(described)
          .isEqualTo(ids.stream().skip(skip).toList());
    }
  }

  private void notePlan(JsonNode explained, ObjectNode query) {
    plansSeen.add(
        explained.at("/plan/scans").size() > 1
            ? "several indexes"
            : explained.at("/index/name").asText());
    plansSeen.add(explained.get("covering").asBoolean() ? "covering" : "");
    plansSeen.add(query.has("sort") ? "sorted" : "");
  }

  private static List<String> followBookmarks(Db db, ObjectNode query, int limit) {
    List<String> ids = new ArrayList<>();
    JsonNode page = db.post("_find", query.put("limit", limit)).ok();
    while (!page.get("docs").isEmpty() && ids.size() < 1000) {
      ids.addAll(idsOf(page));
      page = db.post("_find", query.set("bookmark", page.get("bookmark"))).ok();
    }
    return ids;
  }

  private static List<String> walkPagesBothWays(Db db, ObjectNode query) {
    JsonNode page = db.post("_find", query).ok();
    List<String> forward = new ArrayList<>(idsOf(page));
    while (page.has("next") && forward.size() < 1000) {
      page = db.post("_find", Map.of("bookmark", page.get("next"))).ok();
      forward.addAll(idsOf(page));
    }
    List<String> backward = new ArrayList<>(idsOf(page));
    while (page.has("previous") && backward.size() < 1000) {
      page = db.post("_find", Map.of("bookmark", page.get("previous"))).ok();
      backward.addAll(0, idsOf(page));
    }
    assertThat(backward).as("the way back of %s", query).isEqualTo(forward);
    return forward;
  }

  private Comparator<String> order(JsonNode sort, boolean byBytes) {
    Function<String, byte[]> key =
        id -> {
          ObjectNode document =
              documents.stream()
                  .filter(each -> each.get("_id").asText().equals(id))
                  .findFirst()
                  .orElseThrow();
          JsonNode values =
              Json.tree(
                  sort.valueStream()
                      .map(field -> valueOf(document, field.fieldNames().next()))
                      .toList());
          return (byBytes ? Collation.RAW : Collation.ICU).encode(JsonSlice.of(values).toArray());
        };
    Comparator<String> ascending = Comparator.comparing(key, Arrays::compareUnsigned);
    return sort.get(0).elements().next().asText().equals("asc") ? ascending : ascending.reversed();
  }

  private static JsonNode shown(ObjectNode document, ObjectNode query) {
    return query.has("fields")
        ? document
            .deepCopy()
            .retain(query.get("fields").valueStream().map(JsonNode::asText).toList())
        : document;
  }

  private static JsonNode valueOf(JsonNode document, String field) {
    return document.at("/" + field.replace('.', '/'));
  }

  private static List<String> idsOf(JsonNode answer) {
    return Documents.column(answer.get("docs"), "_id");
  }
}
