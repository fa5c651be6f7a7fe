package io.viewstream.ingest.routes;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Revision;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.ingest.attachments.AttachmentInput;
import io.viewstream.ingest.attachments.Upload;
import io.viewstream.ingest.write.DocumentWriter;
import io.viewstream.ingest.write.Edit;
import io.viewstream.ingest.write.EditMode;
import io.viewstream.ingest.write.EditParser;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;

/** {@code PUT} and {@code DELETE} of one attachment, each an edit of its document. */
final class AttachmentWriteRoutes {
  private final Namespace namespace;
  private final EditParser parser;
  private final DocumentWriter writer;

  AttachmentWriteRoutes(Namespace namespace, EditParser parser, DocumentWriter writer) {
    this.namespace = namespace;
    this.parser = parser;
    this.writer = writer;
  }

  List<Route> routes() {
    return List.of(
        Route.put("/{db}/{doc}/{name...}", AccessRule.DOCUMENT_WRITE, this::put),
        Route.delete("/{db}/{doc}/{name...}", AccessRule.DOCUMENT_WRITE, this::delete));
  }

  private void put(Exchange exchange) throws IOException {
    String id = DocumentIds.requireAttachable(parser.requireId(exchange.path("doc")));
    String name = AttachmentInput.requireLegalName(exchange.path("name"));
    Optional<Revision> named = EditRequests.namedRevision(exchange);
    Edit edit = read(exchange, reader -> editBeforePut(reader, id, name, named));
    AttachmentInput.Follows announced =
        new AttachmentInput.Follows(
            name,
            exchange.header("Content-Type").orElse(Attachment.DEFAULT_CONTENT_TYPE),
            OptionalLong.empty(),
            exchange.requestBody().isGzipped(),
            exchange.requestBody().contentLength(),
            exchange.header("Content-MD5").map(digest -> "md5-" + digest));
    Revision revision;
    try (Upload upload = writer.startUpload(exchange.database())) {
      List<AttachmentInput> attachments = new ArrayList<>(edit.attachments());
      attachments.add(0, upload.receive(announced, exchange.requestBody().encodedStream()));
      revision =
          writer.write(
              exchange.database(),
              exchange.caller().user(),
              edit.withAttachments(attachments),
              EditMode.NEW_EDITS);
    }
    EditRequests.setLocation(exchange, id, name);
    EditRequests.answer(exchange, 201, id, revision);
  }

  private void delete(Exchange exchange) throws IOException {
    String id = DocumentIds.requireAttachable(exchange.path("doc"));
    String name = AttachmentInput.requireLegalName(exchange.path("name"));
    Optional<Revision> named = EditRequests.namedRevision(exchange);
    Edit edit = read(exchange, reader -> editForDelete(reader, id, name, named));
    EditRequests.answer(
        exchange,
        200,
        id,
        writer.write(exchange.database(), exchange.caller().user(), edit, EditMode.NEW_EDITS));
  }

  /**
   * Returns the edit to which the new attachment is added. It creates an empty document if there is
   * no live one.
   */
  private static Edit editBeforePut(
      DocumentReader reader, String id, String name, Optional<Revision> named) {
    Optional<DocumentRecord> record = reader.record(id);
    if (named.isEmpty() && record.map(found -> found.winner().deleted()).orElse(true)) {
      return new Edit(id, List.of(), false, new byte[] {'{', '}'}, List.of());
    }
    return without(name, parent(reader, record, named), record.orElseThrow());
  }

  private static Edit editForDelete(
      DocumentReader reader, String id, String name, Optional<Revision> named) {
    if (named.isEmpty()) {
      // A missing document or attachment is answered with 404, and not as a conflict.
      reader.requireWinner(id).requireAttachment(name);
    }
    Optional<DocumentRecord> record = reader.record(id);
    Document parent = parent(reader, record, named);
    return without(parent.requireAttachment(name).name(), parent, record.orElseThrow());
  }

  private Edit read(Exchange exchange, Function<DocumentReader, Edit> reading) {
    return namespace
        .transactor()
        .read(
            reads ->
                reading.apply(
                    new DocumentReader(
                        reads, exchange.database().resolve(reads, namespace).keys())));
  }

  private static Document parent(
      DocumentReader reader, Optional<DocumentRecord> record, Optional<Revision> named) {
    return record
        .flatMap(found -> named.flatMap(found::leaf).map(leaf -> reader.document(found, leaf)))
        .orElseThrow(() -> ErrorCode.CONFLICT.because("Document update conflict."));
  }

  /**
   * Returns an edit that keeps the parent's body and all of its attachments except the named one.
   * It carries the parent's whole history, because CouchDB shows that to a validation function.
   */
  private static Edit without(String name, Document parent, DocumentRecord record) {
    List<AttachmentInput> kept =
        parent.attachments().stream()
            .filter(attachment -> !attachment.name().equals(name))
            .<AttachmentInput>map(AttachmentInput.Stub::of)
            .toList();
    return new Edit(
        parent.id(),
        record.tree().history(parent.leaf().revision()),
        parent.leaf().deleted(),
        parent.body(),
        kept);
  }
}
