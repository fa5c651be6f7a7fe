package io.viewstream.ingest.routes;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.revision.Revision;
import io.viewstream.http.Exchange;
import io.viewstream.ingest.write.Edit;
import java.io.IOException;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Reads the parameters and writes the answer that the routes for document writes have in common.
 */
final class EditRequests {
  private EditRequests() {}

  static Optional<Revision> namedRevision(Exchange exchange) {
    Optional<Revision> parameter = exchange.query("rev").map(Revision::parse);
    Optional<Revision> header = exchange.entityTag("If-Match").map(Revision::parse);
    if (parameter.isPresent() && header.isPresent() && !parameter.equals(header)) {
      throw ErrorCode.BAD_REQUEST.because("`rev` and If-Match name different revisions.");
    }
    return parameter.or(() -> header);
  }

  /**
   * Turns the portability check off if the request has {@code strict_json=false}, as an import's
   * requests do.
   */
  static Edit withStrictness(Exchange exchange, Edit edit) {
    boolean strict = exchange.query("strict_json").isEmpty() || exchange.flag("strict_json");
    return strict ? edit : edit.withAnyValuesAllowed();
  }

  /** Sets {@code Location} to a path within the database. */
  static void setLocation(Exchange exchange, String... segments) {
    exchange.setLocation(
        Stream.concat(Stream.of(exchange.database().name()), Stream.of(segments))
            .map(UrlText::encodeSegment)
            .collect(Collectors.joining("/", "/", "")));
  }

  /**
   * Answers with the new revision. A request with {@code batch=ok} gets 202, as CouchDB's clients
   * expect, although its write is as durable as any other.
   */
  static void answer(Exchange exchange, int status, String id, Revision revision)
      throws IOException {
    boolean batch = exchange.query("batch").filter("ok"::equals).isPresent();
    exchange.setEntityTag(revision.toString());
    exchange.answer(
        batch ? 202 : status,
        Json.object().put("ok", true).put("id", id).put("rev", revision.toString()));
  }
}
