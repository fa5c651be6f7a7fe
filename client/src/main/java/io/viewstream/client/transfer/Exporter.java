package io.viewstream.client.transfer;

import static io.viewstream.client.http.Retries.withRetries;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.client.http.ServerClient;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.files.JsonSplitter;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.function.BiConsumer;

/**
 * Writes every leaf revision of a database as one line of JSON, with its history and attachments.
 * It follows the changes feed to its end, so a document that changes during the export is written
 * again.
 */
public final class Exporter {
  private static final int PAGE_DOCUMENTS = 500;

  private final ServerClient client;
  private final String path;
  private final OutputStream out;
  private long revisions;
  private int missingRevisions;

  public Exporter(ServerClient client, String database, OutputStream out) {
    this.client = client;
    this.path = "/" + UrlText.encodeSegment(database);
    this.out = out;
  }

  /**
   * Runs the export and returns the number of revisions written. A failure to write throws {@link
   * UncheckedIOException}.
   *
   * @param progress receives the number of documents done, and the number in all
   */
  public long run(BiConsumer<Long, Long> progress) {
    JsonNode info = client.json("GET", path);
    long total = info.path("doc_count").asLong() + info.path("doc_del_count").asLong();
    long done = 0;
    String since = "0";
    JsonNode changes;
    do {
      String feed =
          path
              + "/_changes?style=all_docs&limit="
              + PAGE_DOCUMENTS
              + "&since="
              + UrlText.encodeSegment(since);
      JsonNode page = withRetries(() -> client.json("GET", feed));
      changes = page.path("results");
      if (changes.isEmpty() && missingRevisions > 0) {
        throw new UncheckedIOException(
            new IOException(
                "the server lists " + missingRevisions + " revisions that it cannot read"));
      }
      missingRevisions = 0;
      if (!changes.isEmpty()) {
        fetch(changes);
      }
      since = page.path("last_seq").asText();
      done += changes.size();
      progress.accept(done, Math.max(done, total));
    } while (changes.size() == PAGE_DOCUMENTS || missingRevisions > 0);
    return revisions;
  }

  private void fetch(JsonNode changes) {
    ObjectNode request = Json.object();
    ArrayNode wanted = request.putArray("docs");
    for (JsonNode change : changes) {
      for (JsonNode leaf : change.path("changes")) {
        wanted
            .addObject()
            .put("id", change.path("id").asText())
            .put("rev", leaf.path("rev").asText());
      }
    }
    withRetries(
        () ->
            client.exchange(
                "POST",
                path + "/_bulk_get?revs=true&latest=true&attachments=true",
                Json.bytes(request),
                this::copyAll));
  }

  /**
   * Copies the documents of a {@code _bulk_get} answer to the output. If the answer breaks off,
   * half a line may have been written, so that failure is thrown unchecked and is not retried.
   */
  private boolean copyAll(InputStream answer) {
    JsonSplitter json = new JsonSplitter(new InputStreamReader(answer, UTF_8));
    try {
      within(
          json,
          "results",
          result -> within(json, "docs", entry -> json.members(name -> copy(json, name))));
    } catch (IOException e) {
      throw new UncheckedIOException(
          new IOException("the server's answer broke off: " + e.getMessage(), e));
    }
    return true;
  }

  private static void within(JsonSplitter json, String list, JsonSplitter.Visitor element)
      throws IOException {
    json.members(
        name -> {
          if (name.equals(list)) {
            json.elements(element);
          } else {
            json.skip();
          }
        });
  }

  private void copy(JsonSplitter json, String name) throws IOException {
    if (name.equals("ok")) {
      json.value(piece -> write(piece.replace('\n', ' ').replace('\r', ' ')));
      write("\n");
      revisions++;
      return;
    }
    String text = json.valueText();
    if (!Json.parse(text).path("error").asText().equals("not_found")) {
      throw new UncheckedIOException(
          new IOException("the server could not read a document: " + text));
    }
    missingRevisions++;
  }

  private void write(String text) {
    try {
      out.write(text.getBytes(UTF_8));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
