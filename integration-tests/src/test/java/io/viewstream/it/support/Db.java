package io.viewstream.it.support;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** A client for the paths under one database. Its own methods fail the test unless they succeed. */
public final class Db extends Client implements AutoCloseable {
  private static final int BATCH_DOCUMENTS = 1000;

  private final String name;

  Db(Client server, String name) {
    super(server.base + "/" + encode(name), server.headers);
    this.name = name;
  }

  public String name() {
    return name;
  }

  /** Writes a document and returns its revision. */
  public String save(String id, Object document) {
    String path = encode(id).replaceFirst("^(_design|_local)%2F", "$1/");
    return put(path, document).ok().required("rev").asText();
  }

  /** Writes documents through {@code _bulk_docs} and returns each id's new revision. */
  public Map<String, String> load(List<?> documents) {
    Map<String, String> revisions = new LinkedHashMap<>();
    for (int from = 0; from < documents.size(); from += BATCH_DOCUMENTS) {
      List<?> batch = documents.subList(from, Math.min(documents.size(), from + BATCH_DOCUMENTS));
      JsonNode results = post("_bulk_docs", Map.of("docs", batch)).ok();
      assertThat(results).hasSameSizeAs(batch).noneMatch(result -> result.has("error"));
      results.forEach(
          result -> revisions.put(result.required("id").asText(), result.required("rev").asText()));
    }
    return revisions;
  }

  /** Creates {@code _design/VIEW} with one view of that name, and returns the view's path. */
  public String defineView(String view, String map) {
    return define(view, Map.of("map", map));
  }

  public String defineView(String view, String map, String reduce) {
    return define(view, Map.of("map", map, "reduce", reduce));
  }

  /** Every page, from the first to the one without {@code next}. */
  public List<JsonNode> pages(String path, int pageSize, Object... query) {
    List<JsonNode> pages = new ArrayList<>();
    Set<String> seen = new HashSet<>();
    JsonNode page = get(path + "?page_size=" + pageSize, query).ok();
    pages.add(page);
    while (page.has("next")) {
      String bookmark = page.get("next").asText();
      assertThat(seen.add(bookmark)).as("page %d has a new bookmark", pages.size()).isTrue();
      page = get(path, "bookmark", bookmark).ok();
      pages.add(page);
    }
    return pages;
  }

  /** The rows of every page. */
  public List<JsonNode> walk(String path, int pageSize, Object... query) {
    List<JsonNode> rows = new ArrayList<>();
    pages(path, pageSize, query).forEach(page -> page.required("rows").forEach(rows::add));
    return rows;
  }

  /** Deletes the database, unless the test did. */
  /** Removes the sizes that the store estimates, which may differ from one request to the next. */
  public static JsonNode withoutEstimates(JsonNode info) {
    info.withObjectProperty("sizes").remove(List.of("file", "active"));
    return info;
  }

  @Override
  public void close() {
    Answer answer = delete("");
    assertThat(answer.status()).as("%s", answer).isIn(200, 202, 404);
  }

  private String define(String view, Map<String, String> functions) {
    save("_design/" + view, Map.of("views", Map.of(view, functions)));
    return "_design/" + encode(view) + "/_view/" + encode(view);
  }
}
