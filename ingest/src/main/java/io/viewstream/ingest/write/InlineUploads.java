package io.viewstream.ingest.write;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.ingest.attachments.AttachmentInput;
import io.viewstream.ingest.attachments.Upload;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/**
 * Passes the attachments that came as Base 64 in a request's JSON to an {@link Upload}, one for
 * each edit. Closing this closes all of those uploads.
 */
final class InlineUploads implements AutoCloseable {
  private final Supplier<Upload> startUpload;
  private final List<Upload> started = new ArrayList<>();

  InlineUploads(Supplier<Upload> startUpload) {
    this.startUpload = startUpload;
  }

  /**
   * Returns the edit with its inline attachments replaced by received ones. A local document's
   * attachments are dropped.
   */
  Edit receive(Edit edit) {
    if (edit.attachments().isEmpty()) {
      return edit;
    }
    if (DocumentIds.isLocal(edit.id())) {
      return edit.withAttachments(List.of());
    }
    Upload upload = startUpload.get();
    started.add(upload);
    List<AttachmentInput> received = new ArrayList<>();
    for (AttachmentInput given : edit.attachments()) {
      if (given instanceof AttachmentInput.Follows) {
        throw ErrorCode.BAD_REQUEST.because(
            "The attachment `"
                + given.name()
                + "` says `follows`, but the body is not multipart/related.");
      }
      received.add(given instanceof AttachmentInput.Inline inline ? upload.receive(inline) : given);
    }
    return edit.withAttachments(received);
  }

  @Override
  public void close() {
    started.forEach(Upload::close);
  }
}
