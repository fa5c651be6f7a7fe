package io.viewstream.it.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;

/** Replays exchanges that were recorded from CouchDB 3.5.0, each case in a new database. */
public final class Conformance {
  private static final Pattern LAST_REVISION = Pattern.compile("\\$rev\\((.*?)\\)");

  private static final int MAX_PAGES = 100;

  private final Db db;
  private final Map<String, String> revisions = new HashMap<>();

  private String bookmark = "unknown";

  private Conformance(Db db) {
    this.db = db;
  }

  /** One test for each case of a file in the {@code conformance} resources. */
  public static Stream<DynamicTest> tests(Client server, String file) {
    try (InputStream cases = Conformance.class.getResourceAsStream("/conformance/" + file)) {
      return Json.json(new String(requireNonNull(cases, file).readAllBytes(), UTF_8))
          .propertyStream()
          .map(
              named ->
                  DynamicTest.dynamicTest(
                      file + ": " + named.getKey(),
                      () ->
                          assertThat(differences(server, named.getValue()))
                              .as("%s: %s", file, named.getKey())
                              .isEmpty()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Runs the steps of one case and describes each whose answer is not the recorded one. */
  public static List<String> differences(Client server, JsonNode steps) {
    try (Db db = server.createDb("q", 1)) {
      Conformance replay = new Conformance(db);
      List<String> differences = new ArrayList<>();
      for (JsonNode step : steps) {
        Answer answer = replay.send(step);
        JsonNode body = Json.parse(answer.text()).orElse(TextNode.valueOf(answer.text()));
        replay.noteRevisions(body);
        replay.bookmark = body.path("bookmark").asText(replay.bookmark);
        if (step.path("pages").asBoolean()) {
          replay.appendLaterPages(step, body);
        }
        JsonNode compared = Recorded.comparedPart(step, body);
        if (answer.status() != step.required("status").asInt()
            || !Recorded.matches(compared, step.required("expect"))) {
          differences.add(
              "%n%s %s%n  expected %s %s%n  but got  %d %s"
                  .formatted(
                      answer.request(),
                      step.path("body"),
                      step.get("status"),
                      step.get("expect"),
                      answer.status(),
                      answer.status() >= 400 ? body : compared));
        }
      }
      return differences;
    }
  }

  /** Follows the bookmarks of a {@code _find} to its first empty page, and joins the pages. */
  private void appendLaterPages(JsonNode step, JsonNode first) {
    JsonNode page = first;
    for (int pages = 0; !page.path("docs").isEmpty(); pages++) {
      assertThat(pages).as("the pages of %s", step).isLessThan(MAX_PAGES);
      ObjectNode next = step.deepCopy();
      next.withObjectProperty("body").set("bookmark", page.get("bookmark"));
      page = send(next).ok();
      page.get("docs").forEach(first.withArrayProperty("docs")::add);
    }
  }

  private Answer send(JsonNode step) {
    String[] methodAndPath = step.required("do").asText().split(" ", 2);
    Object[] query =
        step.path("query")
            .propertyStream()
            .flatMap(pair -> Stream.of(pair.getKey(), withRevisions(pair.getValue().asText())))
            .toArray();
    String body = null;
    if (step.has("raw")) {
      body = withRevisions(step.get("raw").asText());
    } else if (step.has("body")) {
      body = withRevisions(step.get("body").toString()).replace("$bookmark", bookmark);
    }
    return db.send(methodAndPath[0], methodAndPath[1].replaceFirst("/+$", ""), body, query);
  }

  private String withRevisions(String text) {
    return LAST_REVISION
        .matcher(text)
        .replaceAll(id -> Matcher.quoteReplacement(revisions.getOrDefault(id.group(1), "unknown")));
  }

  private void noteRevisions(JsonNode body) {
    for (JsonNode result : body.isArray() ? body : List.of(body)) {
      if (result.has("id") && result.has("rev")) {
        revisions.put(result.get("id").asText(), result.get("rev").asText());
      }
    }
  }
}
