package io.viewstream.ingest.routes;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Revision;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.FullDiskRule;
import io.viewstream.http.MultipartBody;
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

/** {@code POST}, {@code PUT} and {@code DELETE} of one document. */
final class DocumentWriteRoutes {
  private final Namespace namespace;
  private final EditParser parser;
  private final DocumentWriter writer;

  DocumentWriteRoutes(Namespace namespace, EditParser parser, DocumentWriter writer) {
    this.namespace = namespace;
    this.parser = parser;
    this.writer = writer;
  }

  List<Route> routes() {
    return List.of(
        Route.post("/{db}", AccessRule.DOCUMENT_WRITE, this::post)
            .asSpeculative()
            .withFullDiskRule(FullDiskRule.ALLOWED_FOR_A_DELETION),
        Route.put("/{db}/{doc}", AccessRule.DOCUMENT_WRITE, this::put)
            .asSpeculative()
            .withFullDiskRule(FullDiskRule.ALLOWED_FOR_A_DELETION),
        Route.delete("/{db}/{doc}", AccessRule.DOCUMENT_WRITE, this::delete).asSpeculative());
  }

  private void post(Exchange exchange) throws IOException {
    Edit edit =
        parser
            .withNewIds(exchange.conventions().newIds())
            .parse(exchange.requireJsonContent().body(), Optional.empty());
    answer(exchange, 201, edit, write(exchange, edit));
  }

  private void put(Exchange exchange) throws IOException {
    if (exchange.conventions().followsCouchDb() && exchange.path("doc").matches("_local/?")) {
      throw ErrorCode.BAD_REQUEST.because("A local document needs a name after `_local/`.");
    }
    Edit edit;
    Revision revision;
    if (exchange.hasContentType("multipart/related")) {
      try (Upload upload = writer.startUpload(exchange.database())) {
        edit = receiveParts(exchange, upload);
        revision = write(exchange, edit);
      }
    } else {
      edit = parse(exchange, exchange.body());
      revision = write(exchange, edit);
    }
    answer(exchange, edit.deleted() ? 200 : 201, edit, revision);
  }

  private Edit parse(Exchange exchange, byte[] json) {
    Edit edit = parser.parse(json, Optional.of(exchange.path("doc")));
    Optional<Revision> named = EditRequests.namedRevision(exchange);
    if (named.isPresent() && edit.revision().isPresent() && !named.equals(edit.revision())) {
      throw ErrorCode.BAD_REQUEST.because(
          "The body's revision differs from the one in `rev` or If-Match.");
    }
    return named.isPresent() && edit.revision().isEmpty() ? edit.withRevision(named.get()) : edit;
  }

  /**
   * Reads a {@code multipart/related} body. Its first part is the document. Then comes one part for
   * each attachment that is marked {@code follows}, in the document's order.
   */
  private Edit receiveParts(Exchange exchange, Upload upload) throws IOException {
    MultipartBody parts =
        new MultipartBody(
            exchange.header("Content-Type").orElseThrow(), exchange.requestBody().stream());
    Edit edit =
        parse(
            exchange,
            exchange
                .requestBody()
                .readJson(parts.nextPart().orElseThrow(() -> noPart("the document"))));
    List<AttachmentInput> attachments = new ArrayList<>();
    for (AttachmentInput given : edit.attachments()) {
      attachments.add(
          given instanceof AttachmentInput.Follows announced
              ? upload.receive(
                  announced,
                  parts
                      .nextPart()
                      .orElseThrow(() -> noPart("the attachment `" + given.name() + "`")))
              : given);
    }
    if (parts.nextPart().isPresent()) {
      throw ErrorCode.BAD_REQUEST.because(
          "The multipart body has more parts than attachments that say `follows`.");
    }
    return edit.withAttachments(attachments);
  }

  private static ApiException noPart(String what) {
    return ErrorCode.BAD_REQUEST.because("The multipart body has no part for " + what + ".");
  }

  private Revision write(Exchange exchange, Edit edit) {
    EditMode mode =
        EditMode.of(exchange.query("new_edits").isEmpty() || exchange.flag("new_edits"));
    return writer.write(
        exchange.database(),
        exchange.caller().user(),
        EditRequests.withStrictness(exchange, edit),
        mode);
  }

  private static void answer(Exchange exchange, int status, Edit edit, Revision revision)
      throws IOException {
    EditRequests.setLocation(exchange, edit.id());
    EditRequests.answer(exchange, status, edit.id(), revision);
  }

  private void delete(Exchange exchange) throws IOException {
    String id = DocumentIds.requireLegal(exchange.path("doc"));
    Edit deletion = Edit.deletion(id, EditRequests.namedRevision(exchange));
    // A deletion that names a revision can succeed only if the document is there, so the document
    // is
    // looked for only to explain a refusal.
    boolean provesPresence = deletion.revision().isPresent() && !DocumentIds.isLocal(id);
    if (!provesPresence) {
      requirePresent(exchange, id);
    }
    Revision revision;
    try {
      revision =
          writer.write(exchange.database(), exchange.caller().user(), deletion, EditMode.NEW_EDITS);
    } catch (ApiException refusal) {
      requirePresent(exchange, id);
      throw refusal;
    }
    EditRequests.answer(exchange, 200, id, revision);
  }

  private void requirePresent(Exchange exchange, String id) {
    namespace
        .transactor()
        .read(
            reads -> {
              DocumentReader reader =
                  new DocumentReader(reads, exchange.database().resolve(reads, namespace).keys());
              return DocumentIds.isLocal(id)
                  ? reader.require(id, Optional.empty())
                  : reader.requireLive(id);
            });
  }
}
