package io.viewstream.query.routes;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Revision;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.query.documents.DocumentOption;
import io.viewstream.query.documents.MultipartWriter;
import io.viewstream.query.documents.RevisionFetcher;
import io.viewstream.query.documents.RevisionLists;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Serves {@code _bulk_get}. A malformed entry does not fail the request: it gets an error at its
 * own position in the answer.
 */
final class BulkGetRoutes {
  /**
   * One entry of the body. {@code request} is empty if the entry is malformed, and {@code error}
   * then says why. Otherwise {@code error} is the answer for a revision that is missing.
   */
  private record Entry(JsonNode id, Optional<RevisionFetcher.Request> request, ObjectNode error) {}

  /** Writes the answer, either as JSON or as multipart. */
  private interface Form {
    void beginEntry(JsonNode id) throws IOException;

    void document(RevisionFetcher.Found found) throws IOException;

    void error(JsonNode error) throws IOException;

    void finish() throws IOException;
  }

  private final Namespace namespace;

  BulkGetRoutes(Namespace namespace) {
    this.namespace = namespace;
  }

  List<Route> routes() {
    return List.of(Route.post("/{db}/_bulk_get", AccessRule.MEMBER, this::get));
  }

  private void get(Exchange exchange) throws IOException {
    for (String name : List.of("rev", "open_revs", "atts_since", "new_edits")) {
      if (exchange.query(name).isPresent()) {
        throw ErrorCode.BAD_REQUEST.because("`" + name + "` is not a parameter of _bulk_get.");
      }
    }
    JsonNode docs = exchange.requireJsonContent().bodyObject().path("docs");
    if (!docs.isArray()) {
      throw ErrorCode.BAD_REQUEST.because("Missing JSON list of 'docs'.");
    }
    exchange.requireKeyCount(docs.size());
    Database database = exchange.database().resolve(namespace);
    List<Entry> entries =
        IntStream.range(0, docs.size())
            .mapToObj(i -> parse(database.keys(), i, docs.get(i)))
            .toList();
    Optional<String> multipart =
        Stream.of("mixed", "related")
            .filter(
                subtype ->
                    !exchange.accepts("application/json")
                        && exchange.accepts("multipart/" + subtype))
            .findFirst();
    Set<DocumentOption> options = DocumentOption.requested(exchange, DocumentOption.OF_REVISION);
    multipart.ifPresent(unused -> options.add(DocumentOption.ATTACHMENTS));
    RevisionFetcher fetcher =
        new RevisionFetcher(
            namespace,
            database,
            entries.stream().flatMap(entry -> entry.request.stream()).toList(),
            options,
            exchange.flag("latest"));
    if (exchange.flag("transaction")) {
      fetcher.readAtOneVersion();
    }
    send(
        entries,
        fetcher,
        multipart.isPresent()
            ? new MultipartForm(exchange, multipart.get())
            : new JsonForm(exchange));
  }

  private static void send(List<Entry> entries, RevisionFetcher fetcher, Form form)
      throws IOException {
    RevisionFetcher.Result result = fetcher.hasNext() ? fetcher.next() : null;
    for (int number = 0; number < entries.size(); number++) {
      Entry entry = entries.get(number);
      form.beginEntry(entry.id);
      if (entry.request.isEmpty()) {
        form.error(entry.error);
      }
      while (result != null && result.request().number() == number) {
        if (result instanceof RevisionFetcher.Missing missing) {
          form.error(
              entry.error.put(
                  "rev", missing.revision().map(Revision::toString).orElse("undefined")));
        } else {
          form.document((RevisionFetcher.Found) result);
        }
        result = fetcher.hasNext() ? fetcher.next() : null;
      }
    }
    form.finish();
  }

  private static Entry parse(DatabaseKeys keys, int number, JsonNode given) {
    JsonNode id = given.has("id") ? given.get("id") : NullNode.getInstance();
    ObjectNode error = Json.object().<ObjectNode>set("id", id).set("rev", given.get("rev"));
    try {
      if (id.isNull()) {
        throw ErrorCode.BAD_REQUEST.because("Each entry must be an object with an `id`.");
      }
      if (!id.isTextual()) {
        throw ErrorCode.ILLEGAL_DOCID.because("Document id must be a string");
      }
      RevisionFetcher.Request request =
          new RevisionFetcher.Request(
              number,
              DocumentIds.requireLegal(id.asText()),
              given.has("rev") ? List.of(Revision.parse(given.get("rev").asText())) : List.of(),
              given.has("atts_since")
                  ? RevisionLists.parse("atts_since", given.get("atts_since"))
                  : List.of());
      Partition.requireLegalId(keys, request.id());
      return new Entry(
          id,
          Optional.of(request),
          error.put("error", ErrorCode.NOT_FOUND.label()).put("reason", "missing"));
    } catch (ApiException refusal) {
      return new Entry(
          id,
          Optional.empty(),
          error.put("error", refusal.code().label()).put("reason", refusal.reason()));
    }
  }

  private static final class JsonForm implements Form {
    private final OutputStream out;
    private final JsonBuilder json = new JsonBuilder(256).literal("{\"results\":[");
    private boolean hasEntry;
    private String separator = "";

    JsonForm(Exchange exchange) throws IOException {
      out = exchange.streamJson();
    }

    @Override
    public void beginEntry(JsonNode id) {
      json.literal(hasEntry ? "]},\n{\"id\":" : "\n{\"id\":").tree(id).literal(",\"docs\":[");
      hasEntry = true;
      separator = "";
    }

    @Override
    public void document(RevisionFetcher.Found found) throws IOException {
      json.literal(separator).literal("{\"ok\":").drainTo(out);
      found.document().writeJson(out, found.blobs());
      json.literal("}");
      separator = ",";
    }

    @Override
    public void error(JsonNode error) throws IOException {
      json.literal(separator).literal("{\"error\":").tree(error).literal("}").drainTo(out);
      separator = ",";
    }

    @Override
    public void finish() throws IOException {
      json.literal(hasEntry ? "]}\n]}\n" : "]}\n").drainTo(out);
    }
  }

  private static final class MultipartForm implements Form {
    private final MultipartWriter parts = new MultipartWriter();
    private final OutputStream out;

    MultipartForm(Exchange exchange, String subtype) throws IOException {
      out = parts.begin(exchange, 200, subtype);
    }

    @Override
    public void beginEntry(JsonNode id) {}

    @Override
    public void document(RevisionFetcher.Found found) throws IOException {
      parts.addNamedDocument(out, found.document(), found.blobs());
    }

    @Override
    public void error(JsonNode error) throws IOException {
      parts.addError(out, error);
    }

    @Override
    public void finish() throws IOException {
      parts.finish(out);
    }
  }
}
