package io.viewstream.client.query;

import static io.viewstream.client.http.Retries.withRetries;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import io.viewstream.client.http.ServerClient;
import io.viewstream.client.text.NameLists;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.files.JsonSplitter;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads the rows of a query, following its bookmarks. A row is the JSON text of each of its
 * members.
 */
final class RowReader {
  private static final int PAGE_ROWS = 500;

  private final ServerClient client;
  private final String database;
  private final QueryOptions options;
  private final Consumer<Map<String, String>> rows;
  private final Consumer<String> notes;
  private long count;
  private long rowsOfPage;

  /** The database is given by its path. */
  RowReader(
      ServerClient client,
      String database,
      QueryOptions options,
      Consumer<Map<String, String>> rows,
      Consumer<String> notes) {
    this.client = client;
    this.database = database;
    this.options = options;
    this.rows = rows;
    this.notes = notes;
  }

  /** Returns the number of rows. */
  long read() {
    if (options.selector != null) {
      find(options.selector);
    } else {
      list(
          database
              + (options.view == null
                  ? "/_all_docs"
                  : ViewNames.pathOf(client, database, options.view)));
    }
    return count;
  }

  /** CouchDB knows no pages, and answers the first request with all the rows. */
  private void list(String path) {
    Optional<String> query = Optional.of("page_size=" + pageRows() + options.parameters());
    while (query.isPresent() && count < options.limit) {
      query =
          textOf(page("GET", path + "?" + query.get(), null, "rows"), "next")
              .map(bookmark -> "bookmark=" + UrlText.encodeSegment(bookmark));
    }
  }

  private void find(String selector) {
    try {
      Json.parse(selector);
    } catch (ApiException e) {
      throw new StartupException(
          "--selector must be JSON, such as {\"city\": \"Oslo\"}. " + e.reason());
    }
    ArrayNode sort = Json.array();
    NameLists.split(options.sort)
        .forEach(field -> sort.addObject().put(field, options.descending ? "desc" : "asc"));
    Optional<String> bookmark = Optional.empty();
    while (count < options.limit) {
      JsonBuilder body =
          new JsonBuilder(256).literal("{\"selector\":").raw(selector.getBytes(UTF_8));
      body.literal(",\"sort\":").tree(sort).literal(",\"limit\":").number(pageRows());
      bookmark.ifPresent(token -> body.literal(",\"bookmark\":").string(token));
      Map<String, String> rest =
          page("POST", database + "/_find", body.literal("}").toArray(), "docs");
      if (bookmark.isEmpty()) {
        textOf(rest, "warning").ifPresent(warning -> warning.lines().forEach(notes));
      }
      bookmark = textOf(rest, "bookmark");
      if (rowsOfPage == 0 || bookmark.isEmpty()) {
        return;
      }
    }
  }

  private long pageRows() {
    return Math.max(1, Math.min(PAGE_ROWS, options.limit));
  }

  /** Passes on the rows in the member {@code list} of one answer, and returns its other members. */
  private Map<String, String> page(
      String method, String path, byte @Nullable [] body, String list) {
    rowsOfPage = 0;
    Map<String, String> rest =
        withRetries(() -> client.exchange(method, path, body, answer -> split(answer, list)));
    if (rest.containsKey("error")) {
      throw new UncheckedIOException(
          new IOException("the server stopped: " + textOf(rest, "reason").orElse("")));
    }
    return rest;
  }

  /**
   * Rows have been passed on when an answer breaks off, so that failure is unchecked and is not
   * retried.
   */
  private Map<String, String> split(InputStream answer, String list) {
    Map<String, String> rest = new HashMap<>();
    JsonSplitter json = new JsonSplitter(new InputStreamReader(answer, UTF_8));
    try {
      json.members(
          name -> {
            if (name.equals(list)) {
              json.elements(unused -> add(json.memberTexts()));
            } else {
              rest.put(name, json.valueText());
            }
          });
    } catch (IOException e) {
      throw new UncheckedIOException(
          new IOException("the server's answer broke off: " + e.getMessage(), e));
    }
    return rest;
  }

  private void add(Map<String, String> row) throws IOException {
    rowsOfPage++;
    boolean listsDocuments = options.view == null && options.selector == null;
    String document = row.getOrDefault("doc", "null");
    boolean skipped =
        listsDocuments
            && (document.equals("null") || DocumentIds.isDesign(textOf(row, "id").orElse("")));
    if (!skipped && count < options.limit) {
      count++;
      rows.accept(listsDocuments ? new JsonSplitter(document).memberTexts() : row);
    }
  }

  private static Optional<String> textOf(Map<String, String> members, String name) {
    return Optional.ofNullable(members.get(name))
        .map(Json::parse)
        .filter(JsonNode::isTextual)
        .map(JsonNode::asText);
  }
}
