package io.viewstream.ingest.routes;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.attachment.Blob;
import io.viewstream.documents.attachment.BlobReader;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.DatabaseKeys;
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
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * {@code COPY} of a document. The attachments' bytes are copied too, so that either document can be
 * deleted without regard to the other.
 */
final class CopyRoutes {
  private static final Pattern DESTINATION = Pattern.compile("([^?]*)(?:\\?rev=(.*))?");

  private record Source(Document document, BlobReader blobs) {}

  private final Namespace namespace;
  private final EditParser parser;
  private final DocumentWriter writer;

  CopyRoutes(Namespace namespace, EditParser parser, DocumentWriter writer) {
    this.namespace = namespace;
    this.parser = parser;
    this.writer = writer;
  }

  List<Route> routes() {
    return List.of(Route.of("COPY", "/{db}/{doc}", AccessRule.MEMBER, this::copy));
  }

  private void copy(Exchange exchange) throws IOException {
    String header =
        exchange
            .header("Destination")
            .orElseThrow(
                () -> ErrorCode.BAD_REQUEST.because("Destination header is mandatory for COPY."));
    Matcher destination = DESTINATION.matcher(header);
    if (header.matches("https?://.*") || !destination.matches()) {
      throw ErrorCode.BAD_REQUEST.because(
          "Destination must be a document id, with `?rev=` to replace a document.");
    }
    String id =
        parser.requireId(
            UrlText.decodeSegment(destination.group(1), exchange.conventions().plusIsSpace()));
    List<Revision> parent =
        Stream.ofNullable(destination.group(2))
            .map(UrlText::decodeSegment)
            .map(Revision::parse)
            .toList();
    Source source = read(exchange);
    Revision revision;
    try (Upload upload = writer.startUpload(exchange.database())) {
      List<AttachmentInput> attachments = new ArrayList<>();
      for (Attachment attachment : source.document.attachments()) {
        Blob blob = attachment.blob();
        AttachmentInput.Follows announced =
            new AttachmentInput.Follows(
                attachment.name(),
                attachment.contentType(),
                OptionalLong.empty(),
                blob.gzip(),
                OptionalLong.of(blob.storedBytes()),
                Optional.of(blob.digest()));
        attachments.add(upload.receive(announced, source.blobs.stored(blob)));
      }
      Edit edit =
          new Edit(
              id, parent, source.document.leaf().deleted(), source.document.body(), attachments);
      revision =
          writer.write(exchange.database(), exchange.caller().user(), edit, EditMode.NEW_EDITS);
    }
    EditRequests.setLocation(exchange, id);
    EditRequests.answer(exchange, 201, id, revision);
  }

  private Source read(Exchange exchange) {
    String id = DocumentIds.requireLegal(exchange.path("doc"));
    Optional<Revision> named = EditRequests.namedRevision(exchange);
    return namespace
        .transactor()
        .read(
            reads -> {
              DatabaseKeys keys = exchange.database().resolve(reads, namespace).keys();
              Document document = new DocumentReader(reads, keys).require(id, named);
              List<Blob> blobs = document.attachments().stream().map(Attachment::blob).toList();
              return new Source(
                  document, BlobReader.after(reads, namespace.transactor(), keys, blobs));
            });
  }
}
