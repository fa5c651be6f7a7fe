package io.viewstream.ingest.routes;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.revision.Revision;
import io.viewstream.http.Exchange;
import io.viewstream.http.MultipartBody;
import io.viewstream.ingest.attachments.AttachmentInput;
import io.viewstream.ingest.attachments.Upload;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * The fields of an HTML form that uploads attachments: {@code _rev}, and the files in {@code
 * _attachments}.
 */
record UploadForm(Optional<Revision> revision, List<AttachmentInput> files) {
  private static final int MAX_FIELDS = 1000;
  private static final int MAX_TEXT_BYTES = 16_000;

  /** Reads the request's body, and streams its files into the upload. */
  static UploadForm receive(Exchange exchange, Upload upload) throws IOException {
    MultipartBody parts =
        new MultipartBody(
            exchange.header("Content-Type").orElseThrow(), exchange.requestBody().stream());
    Optional<Revision> revision = Optional.empty();
    Map<String, AttachmentInput> files = new LinkedHashMap<>();
    int fields = 0;
    for (var part = parts.nextPart(); part.isPresent(); part = parts.nextPart()) {
      if (++fields > MAX_FIELDS) {
        throw ErrorCode.TOO_LARGE.because("A form may have at most " + MAX_FIELDS + " fields.");
      }
      String field = parts.partParameter("name").orElse("");
      // A browser sends an empty name for an input in which no file was chosen.
      String name = parts.partParameter("filename").orElse("");
      if (field.equals("_attachments") && !name.isEmpty()) {
        AttachmentInput.Follows announced =
            new AttachmentInput.Follows(
                AttachmentInput.requireLegalName(name),
                parts.partType().orElse(Attachment.DEFAULT_CONTENT_TYPE),
                OptionalLong.empty(),
                false,
                OptionalLong.empty(),
                Optional.empty());
        if (files.put(name, upload.receive(announced, part.get())) != null) {
          throw ErrorCode.BAD_REQUEST.because("The form has two files named `" + name + "`.");
        }
      } else if (field.equals("_doc")) {
        throw ErrorCode.BAD_REQUEST.because(
            "A form cannot replace the document with `_doc`. Use PUT with multipart/related.");
      } else {
        byte[] text = part.get().readNBytes(MAX_TEXT_BYTES + 1);
        if (text.length > MAX_TEXT_BYTES) {
          throw ErrorCode.TOO_LARGE.because(
              "A form's field may have at most "
                  + MAX_TEXT_BYTES
                  + " bytes, unless it is a file in `_attachments`.");
        }
        if (field.equals("_rev")) {
          revision = Optional.of(Revision.parse(new String(text, UTF_8)));
        }
      }
    }
    if (files.isEmpty()) {
      throw ErrorCode.BAD_REQUEST.because("The form has no file in `_attachments`.");
    }
    return new UploadForm(revision, List.copyOf(files.values()));
  }
}
