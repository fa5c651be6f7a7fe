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

/** What the routes that write documents share: their common parameters, and their answer. */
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

  /** Applies {@code strict_json=false}, with which an import writes whatever its file holds. */
  static Edit withStrictness(Exchange exchange, Edit edit) {
    boolean strict = exchange.query("strict_json").isEmpty() || exchange.flag("strict_json");
    return strict ? edit : edit.withAnyValuesAllowed();
  }

  /** Sets {@code Location} to a path within the database. */
  static void setLocation(Exchange exchange, String... segments) {
    exchange.setHeader(
        "Location",
        Stream.concat(Stream.of(exchange.database().name()), Stream.of(segments))
            .map(UrlText::encodeSegment)
            .collect(Collectors.joining("/", "/", "")));
  }

  /** {@code batch=ok} gets the status that its clients expect, though the write is durable. */
  static void answer(Exchange exchange, int status, String id, Revision revision)
      throws IOException {
    boolean batch = exchange.query("batch").filter("ok"::equals).isPresent();
    exchange.setEntityTag(revision.toString());
    exchange.answer(
        batch ? 202 : status,
        Json.object().put("ok", true).put("id", id).put("rev", revision.toString()));
  }
}
