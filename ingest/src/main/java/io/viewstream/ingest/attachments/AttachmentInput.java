package io.viewstream.ingest.attachments;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Utf8;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.attachment.Blob;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * An attachment as an edit names it. A {@code position} is the {@code revpos} that it was given.
 */
public sealed interface AttachmentInput {
  String name();

  /** Keeps an attachment that the document has. */
  record Stub(String name, OptionalLong position, Optional<String> digest)
      implements AttachmentInput {
    public static Stub of(Attachment attachment) {
      return new Stub(attachment.name(), OptionalLong.empty(), Optional.empty());
    }
  }

  /** Came as Base 64 in the JSON. */
  record Inline(String name, String contentType, OptionalLong position, byte[] data)
      implements AttachmentInput {}

  /**
   * Comes in a later part of a multipart body, which must match {@code digest} and {@code
   * storedBytes}.
   */
  record Follows(
      String name,
      String contentType,
      OptionalLong position,
      boolean gzip,
      OptionalLong storedBytes,
      Optional<String> digest)
      implements AttachmentInput {}

  /** Has been taken in by an upload. */
  record Received(String name, String contentType, OptionalLong position, Blob blob, Upload upload)
      implements AttachmentInput {}

  /**
   * Returns the name, or throws {@code bad_request}. CouchDB's replicator knows the first two
   * words.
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
