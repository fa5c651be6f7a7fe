package io.viewstream.ingest.routes;

import io.viewstream.common.error.ApiException;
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
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * {@code PUT} and {@code DELETE} of one attachment, and uploads from forms. Each is an edit of the
 * document.
 */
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
        Route.post("/{db}/{doc}", AccessRule.DOCUMENT_WRITE, this::postForm).withAnyContentType(),
        Route.put("/{db}/{doc}/{name...}", AccessRule.DOCUMENT_WRITE, this::put),
        Route.delete("/{db}/{doc}/{name...}", AccessRule.DOCUMENT_WRITE, this::delete));
  }

  private void put(Exchange exchange) throws IOException {
    String id = DocumentIds.requireAttachable(parser.requireId(exchange.path("doc")));
    String name = AttachmentInput.requireLegalName(exchange.path("name"));
    Optional<Revision> named = EditRequests.namedRevision(exchange);
    Edit edit = read(exchange, id, named, reader -> editBeforePut(reader, id, Set.of(name), named));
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

  private void postForm(Exchange exchange) throws IOException {
    String id = DocumentIds.requireAttachable(parser.requireId(exchange.path("doc")));
    if (!exchange.hasContentType("multipart/form-data")) {
      throw ErrorCode.BAD_CONTENT_TYPE.because("Content-Type must be multipart/form-data");
    }
    Revision revision;
    try (Upload upload = writer.startUpload(exchange.database())) {
      UploadForm form = UploadForm.receive(exchange, upload);
      // The document is read only after the body, which a client could delay until its rights are
      // revoked.
      exchange.caller().recheck().run();
      Optional<Revision> named = form.revision().or(() -> EditRequests.namedRevision(exchange));
      Set<String> names =
          form.files().stream().map(AttachmentInput::name).collect(Collectors.toSet());
      Edit edit = read(exchange, id, named, reader -> editBeforePut(reader, id, names, named));
      List<AttachmentInput> attachments = new ArrayList<>(form.files());
      attachments.addAll(edit.attachments());
      revision =
          writer.write(
              exchange.database(),
              exchange.caller().user(),
              edit.withAttachments(attachments),
              EditMode.NEW_EDITS);
    }
    EditRequests.answer(exchange, 201, id, revision);
  }

  private void delete(Exchange exchange) throws IOException {
    String id = DocumentIds.requireAttachable(exchange.path("doc"));
    String name = AttachmentInput.requireLegalName(exchange.path("name"));
    Optional<Revision> named = EditRequests.namedRevision(exchange);
    Edit edit = read(exchange, id, named, reader -> editForDelete(reader, id, name, named));
    EditRequests.answer(
        exchange,
        200,
        id,
        writer.write(exchange.database(), exchange.caller().user(), edit, EditMode.NEW_EDITS));
  }

  /**
   * Returns the edit to which the new attachments are added. It creates an empty document if there
   * is no live one.
   */
  private static Edit editBeforePut(
      DocumentReader reader, String id, Set<String> names, Optional<Revision> named) {
    Optional<DocumentRecord> record = reader.record(id);
    if (named.isEmpty() && record.map(found -> found.winner().deleted()).orElse(true)) {
      return new Edit(id, List.of(), false, new byte[] {'{', '}'}, List.of());
    }
    return without(names, parent(reader, record, named), record.orElseThrow());
  }

  private static Edit editForDelete(
      DocumentReader reader, String id, String name, Optional<Revision> named) {
    if (named.isEmpty()) {
      // A missing document or attachment is answered with 404, and not as a conflict.
      reader.requireWinner(id).requireAttachment(name);
    }
    Optional<DocumentRecord> record = reader.record(id);
    Document parent = parent(reader, record, named);
    return without(Set.of(parent.requireAttachment(name).name()), parent, record.orElseThrow());
  }

  private Edit read(
      Exchange exchange,
      String id,
      Optional<Revision> named,
      Function<DocumentReader, Edit> reading) {
    return namespace
        .transactor()
        .read(
            reads -> {
              DocumentReader reader =
                  new DocumentReader(reads, exchange.database().resolve(reads, namespace).keys());
              try {
                return reading.apply(reader);
              } catch (ApiException refusal) {
                if (refusal.code() == ErrorCode.CONFLICT
                    && exchange.conventions().followsCouchDb()
                    && named.isPresent()
                    && reader
                        .record(id)
                        .filter(record -> record.tree().contains(named.get()))
                        .isEmpty()) {
                  throw ErrorCode.MISSING_REVISION.because("missing_rev");
                }
                throw refusal;
              }
            });
  }

  private static Document parent(
      DocumentReader reader, Optional<DocumentRecord> record, Optional<Revision> named) {
    return record
        .flatMap(found -> named.flatMap(found::leaf).map(leaf -> reader.document(found, leaf)))
        .orElseThrow(() -> ErrorCode.CONFLICT.because("Document update conflict."));
  }

  /**
   * Returns an edit that keeps the parent's body and all of its attachments except the named ones.
   * It carries the parent's whole history, because CouchDB shows that to a validation function.
   */
  private static Edit without(Set<String> names, Document parent, DocumentRecord record) {
    List<AttachmentInput> kept =
        parent.attachments().stream()
            .filter(attachment -> !names.contains(attachment.name()))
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
