package io.viewstream.ingest.attachments;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Utf8;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.attachment.Blob;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * An attachment in one of the forms in which an edit can hold it. In each form, {@code position} is
 * the {@code revpos} that the client gave, if any.
 */
public sealed interface AttachmentInput {
  String name();

  /** Refers to an attachment that the document has already, in order to keep it. */
  record Stub(String name, OptionalLong position, Optional<String> digest)
      implements AttachmentInput {
    public static Stub of(Attachment attachment) {
      return new Stub(attachment.name(), OptionalLong.empty(), Optional.empty());
    }
  }

  /** An attachment whose content came as Base 64 in the document's JSON. */
  record Inline(String name, String contentType, OptionalLong position, byte[] data)
      implements AttachmentInput {}

  /**
   * An attachment whose content comes as a stream, such as a later part of a multipart body. The
   * content must match {@code digest} and {@code storedBytes} if they are given.
   */
  record Follows(
      String name,
      String contentType,
      OptionalLong position,
      boolean gzip,
      OptionalLong storedBytes,
      Optional<String> digest)
      implements AttachmentInput {}

  /**
   * An attachment whose content an {@link Upload} has read. It becomes visible when its document is
   * written.
   */
  record Received(String name, String contentType, OptionalLong position, Blob blob, Upload upload)
      implements AttachmentInput {}

  /**
   * Returns the name, or throws {@code bad_request}. The reason must begin with "Attachment name",
   * because CouchDB's replicator recognises the error by those words.
   */
  static String requireLegalName(String name) {
    if (name.startsWith("_")) {
      throw ErrorCode.BAD_REQUEST.because(
          "Attachment name '" + name + "' starts with prohibited character '_'");
    }
    if (!Utf8.isWellFormed(name)) {
      throw ErrorCode.BAD_REQUEST.because("Attachment name is not valid Unicode.");
    }
    return name;
  }
}
