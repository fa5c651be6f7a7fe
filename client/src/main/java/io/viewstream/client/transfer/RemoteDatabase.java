package io.viewstream.client.transfer;

import static io.viewstream.client.http.Retries.withRetries;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.client.http.RequestFailure;
import io.viewstream.client.http.ServerClient;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.common.url.UrlText;
import io.viewstream.files.JsonSplitter;
import io.viewstream.files.SourceRecord;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/**
 * Imports into a database over HTTP. Each request is retried for up to a minute while the server is
 * overloaded or restarting.
 */
public final class RemoteDatabase implements ImportTarget {

  /**
   * Lets the server take the lone surrogates and huge numbers that a file may hold, and that it
   * would otherwise refuse.
   */
  private static final String ANY_VALUES = "strict_json=false";

  private final ServerClient client;
  private final String path;

  public RemoteDatabase(ServerClient client, String name) {
    this.client = client;
    this.path = "/" + UrlText.encodeSegment(name);
  }

  /**
   * Checks before creating, because a user may have the right to write to a database but not to
   * create one.
   */
  public void createIfMissing(boolean partitioned) {
    try {
      withRetries(() -> client.json("GET", path));
    } catch (RequestFailure absent) {
      if (absent.status() != 404) {
        throw absent;
      }
      try {
        withRetries(() -> client.json("PUT", path + (partitioned ? "?partitioned=true" : "")));
      } catch (RequestFailure e) {
        if (!e.error().equals("file_exists")) {
          throw e;
        }
      }
    }
  }

  @Override
  public boolean isUnused() {
    JsonNode info = withRetries(() -> client.json("GET", path));
    return info.path("doc_count").asLong() + info.path("doc_del_count").asLong() == 0;
  }

  @Override
  public List<String> idsFrom(String first, int limit) {
    String query =
        "?limit="
            + limit
            + "&startkey="
            + UrlText.encodeSegment(TextNode.valueOf(first).toString());
    return withRetries(() -> client.json("GET", path + "/_all_docs" + query))
        .path("rows")
        .findValuesAsText("id");
  }

  @Override
  public JsonNode missingRevisions(List<ImportRecord> documents) {
    ObjectNode asked = Json.object();
    documents.forEach(
        document -> asked.withArrayProperty(document.id()).add(document.revision().orElseThrow()));
    return post("/_revs_diff", Json.bytes(asked));
  }

  @Override
  public Map<String, Stored> lookUp(List<String> ids) {
    ObjectNode request = Json.object();
    ids.stream().distinct().forEach(request.putArray("keys")::add);
    return withRetries(
        () ->
            client.exchange(
                "POST",
                path + "/_all_docs?include_docs=true",
                Json.bytes(request),
                RemoteDatabase::stored));
  }

  @Override
  public JsonNode write(List<ImportRecord> documents, boolean newEdits) {
    if (documents.get(0).isStreamed()) {
      return Json.array().add(resultOfStreaming(documents.get(0), newEdits));
    }
    JsonBuilder body =
        new JsonBuilder(65_536)
            .literal(newEdits ? "{\"docs\":[" : "{\"new_edits\":false,\"docs\":[");
    for (int i = 0; i < documents.size(); i++) {
      body.literal(i == 0 ? "" : ",").raw(documents.get(i).json(true));
    }
    return post("/_bulk_docs?" + ANY_VALUES, body.literal("]}").toArray());
  }

  /**
   * Streams one document. A validation function's refusal comes as status 401 or 403, and is
   * converted to the result that {@code _bulk_docs} would give.
   */
  private JsonNode resultOfStreaming(ImportRecord document, boolean newEdits) {
    try {
      return withRetries(() -> stream(document, newEdits));
    } catch (RequestFailure e) {
      if (e.status() != 401 && e.status() != 403) {
        throw e;
      }
      return Json.object()
          .put("id", document.id())
          .put("error", e.error())
          .put("reason", e.reason());
    }
  }

  private JsonNode stream(ImportRecord document, boolean newEdits) {
    String boundary = UUID.randomUUID().toString();
    byte[] first = ("--" + boundary + "\r\nContent-Type: application/json\r\n\r\n").getBytes(UTF_8);
    byte[] between = ("\r\n--" + boundary + "\r\n\r\n").getBytes(UTF_8);
    byte[] last = ("\r\n--" + boundary + "--").getBytes(UTF_8);
    byte[] json = document.json(false);
    long length =
        document.attachments().stream().mapToLong(part -> between.length + part.length()).sum()
            + first.length
            + json.length
            + last.length;
    return client.upload(
        path
            + "/"
            + UrlText.encodeSegment(document.id()).replaceFirst("^_design%2F", "_design/")
            + "?"
            + ANY_VALUES
            + "&new_edits="
            + newEdits,
        "multipart/related; boundary=\"" + boundary + "\"",
        length,
        out -> {
          out.write(first);
          out.write(json);
          for (SourceRecord.Attachment attachment : document.attachments()) {
            out.write(between);
            attachment.content().writeTo(out);
          }
          out.write(last);
        });
  }

  private JsonNode post(String route, byte[] body) {
    return withRetries(() -> client.json("POST", path + route, body));
  }

  /** Hashes the documents of an {@code _all_docs} answer, holding only one at a time. */
  private static Map<String, Stored> stored(InputStream answer) throws IOException {
    Map<String, Stored> found = new HashMap<>();
    JsonSplitter json = new JsonSplitter(new InputStreamReader(answer, UTF_8));
    json.members(
        name -> {
          if (name.equals("rows")) {
            json.elements(unused -> addRow(json, found));
          } else {
            json.skip();
          }
        });
    return found;
  }

  private static void addRow(JsonSplitter json, Map<String, Stored> found) throws IOException {
    Map<String, String> row = json.memberTexts();
    String id = row.get("id");
    if (id != null) {
      found.put(
          Json.parse(id).asText(),
          new Stored(
              Json.parse(row.getOrDefault("value", "{}")).path("rev").asText(),
              Optional.ofNullable(row.get("doc"))
                  .filter(doc -> doc.startsWith("{"))
                  .map(doc -> StoredContent.of(doc.getBytes(UTF_8)))));
    }
  }
}
