package io.viewstream.query.views;

import static io.viewstream.query.TestDb.id;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.query.Endpoint;
import io.viewstream.query.TestDb;
import io.viewstream.query.TestNode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.lifecycle.AfterContainer;
import net.jqwik.api.lifecycle.BeforeContainer;

/** Walks random listings by bookmark, and compares every page with the unpaged answer. */
class PagingModelTest {
  private static final String MAP =
      "function (d) { (d.keys || []).forEach(function (k, i) { emit(k, i) }) }";

  private static TestNode node;

  @BeforeContainer
  static void start() {
    node = new TestNode(Settings.DEFAULTS).indexAllLanes();
  }

  @AfterContainer
  static void stop() {
    node.close();
  }

  @Property(tries = 12, shrinking = ShrinkingMode.OFF)
  void everyPageIsItsPartOfTheUnpagedAnswerInBothDirections(@ForAll long seed) {
    Random random = new Random(seed);
    TestDb db = node.createDb();
    db.load(IntStream.range(0, random.nextInt(30)).mapToObj(n -> document(id(n), random)).toList());
    db.load(
        IntStream.range(0, random.nextInt(9))
            .mapToObj(n -> document("_design/" + n, random))
            .toList());
    Endpoint view = db.defineView("v", MAP);
    for (int query = 0; query < 12; query++) {
      String name =
          List.of("view", "view", "view", "_all_docs", "_design_docs").get(random.nextInt(5));
      Endpoint listing =
          Map.of("view", view, "_all_docs", db.allDocs(), "_design_docs", db.designDocs())
              .get(name);
      int pageSize = 1 + random.nextInt(9);
      pageBothWays(listing, name, pageSize, parameters(random, name.equals("view"), pageSize));
    }
  }

  private static void pageBothWays(
      Endpoint listing, String name, int pageSize, Object[] parameters) {
    List<JsonNode> all = listing.rows(parameters);
    List<JsonNode> pages = listing.pages(pageSize, parameters);
    String query = name + Arrays.toString(parameters) + " by " + pageSize;
    assertThat(pages).as(query).hasSize(Math.max(1, (all.size() + pageSize - 1) / pageSize));
    for (int i = 0; i < pages.size(); i++) {
      assertThat(pages.get(i).get("rows"))
          .as(query)
          .containsExactlyElementsOf(
              all.subList(i * pageSize, Math.min(all.size(), (i + 1) * pageSize)));
      assertThat(List.of(pages.get(i).has("first"), pages.get(i).has("previous")))
          .as(query)
          .containsOnly(i > 0);
    }

    JsonNode page = pages.get(pages.size() - 1);
    if (pages.size() > 1) {
      assertThat(listing.follow(page, "first")).as(query).isEqualTo(pages.get(0));
    }
    for (int i = pages.size() - 2; i >= 0; i--) {
      page = listing.follow(page, "previous");
      assertThat(page.get("rows")).as(query).isEqualTo(pages.get(i).get("rows"));
      assertThat(List.of(page.has("first"), page.has("previous"))).as(query).containsOnly(i > 0);
      JsonNode again = listing.follow(page, "next");
      assertThat(again.get("rows")).as(query).isEqualTo(pages.get(i + 1).get("rows"));
      assertThat(again.has("next")).as(query).isEqualTo(pages.get(i + 1).has("next"));
    }
  }

  @Property(tries = 10, shrinking = ShrinkingMode.OFF)
  void everyUnchangedRowAppearsOnceWhileOthersChange(@ForAll long seed, @ForAll boolean backward) {
    Random random = new Random(seed);
    TestDb db = node.createDb();
    List<ObjectNode> documents =
        IntStream.range(0, 60).mapToObj(n -> document(id(2 * n), random)).toList();
    db.load(documents);
    Set<String> untouched = new HashSet<>();
    documents.forEach(document -> untouched.add(document.get("_id").asText()));
    Endpoint view = db.defineView("v", MAP);
    Object[] order = {"descending", random.nextBoolean()};
    List<JsonNode> before = view.rows(order);
    List<JsonNode> pages = view.pages(3 + random.nextInt(8), order);

    List<JsonNode> seen = new ArrayList<>();
    String link = backward ? "previous" : "next";
    int added = 0;
    for (JsonNode page = pages.get(backward ? pages.size() - 1 : 0);
        ;
        page = view.follow(page, link)) {
      List<JsonNode> rows = page.get("rows").valueStream().toList();
      seen.addAll(backward ? 0 : seen.size(), rows);
      if (!page.has(link)) {
        break;
      }
      // Deletes the row at the page's edge, edits another document, and adds one.
      for (String id :
          List.of(
              rows.get(backward ? 0 : rows.size() - 1).get("id").asText(),
              id(2 * random.nextInt(60)))) {
        if (untouched.remove(id)) {
          db.save(id, document(id, random).put("_deleted", random.nextInt(3) > 0));
        }
      }
      db.load(List.of(document(id(random.nextInt(120)) + "+" + added++, random)));
    }
    Predicate<JsonNode> unchanged = row -> untouched.contains(row.get("id").asText());
    assertThat(seen.stream().filter(unchanged))
        .containsExactlyElementsOf(before.stream().filter(unchanged).toList());
  }

  private static ObjectNode document(String id, Random random) {
    ObjectNode document = Json.object().put("_id", id);
    random.ints(random.nextInt(5), 0, 5).forEach(document.putArray("keys")::add);
    return document;
  }

  private static Object[] parameters(Random random, boolean view, int pageSize) {
    boolean descending = random.nextBoolean();
    int low = random.nextInt(view ? 3 : 10);
    int high = low + random.nextInt(view ? 4 : 30);
    IntFunction<Object> key = n -> view ? n : "\"" + id(n) + "\"";
    List<List<Object>> choices =
        List.of(
            List.of("startkey", key.apply(descending ? high : low)),
            List.of("endkey", key.apply(descending ? low : high)),
            List.of("startkey_docid", id(random.nextInt(30))),
            List.of("endkey_docid", id(random.nextInt(30))),
            List.of("inclusive_end", false),
            List.of("include_docs", true),
            List.of("update_seq", true),
            List.of("skip", random.nextInt(pageSize + 1)),
            List.of("limit", random.nextInt(4) * pageSize + random.nextInt(2)));
    return Stream.concat(
            Stream.of("descending", descending),
            choices.stream().filter(unused -> random.nextInt(3) == 0).flatMap(List::stream))
        .toArray();
  }
}
