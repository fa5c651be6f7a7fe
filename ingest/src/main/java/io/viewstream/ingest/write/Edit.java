package io.viewstream.ingest.write;

import io.viewstream.documents.revision.Revision;
import io.viewstream.ingest.attachments.AttachmentInput;
import io.viewstream.ingest.attachments.Upload;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * One document as a client sent it.
 *
 * @param history the revision that the client named, followed by its ancestors. For a new edit the
 *     named revision is the parent, and for a replicated edit it is the edit's own.
 * @param body the document's JSON without its id, revision and other special members
 * @param unportable whether the body has values that CouchDB cannot read, so that {@link
 *     PortabilityCheck} must look at it
 */
public record Edit(
    String id,
    List<Revision> history,
    boolean deleted,
    byte[] body,
    List<AttachmentInput> attachments,
    boolean unportable) {
  /**
   * Creates an edit that skips the portability check, for a body that the server made or read from
   * the store.
   */
  public Edit(
      String id,
      List<Revision> history,
      boolean deleted,
      byte[] body,
      List<AttachmentInput> attachments) {
    this(id, history, deleted, body, attachments, false);
  }

  public static Edit deletion(String id, Optional<Revision> parent) {
    return new Edit(id, parent.stream().toList(), true, new byte[] {'{', '}'}, List.of());
  }

  public Optional<Revision> revision() {
    return history.isEmpty() ? Optional.empty() : Optional.of(history.get(0));
  }

  public Edit withRevision(Revision revision) {
    return new Edit(id, List.of(revision), deleted, body, attachments, unportable);
  }

  Edit withBody(byte[] other) {
    return new Edit(id, history, deleted, other, attachments, unportable);
  }

  public Edit withAttachments(List<AttachmentInput> others) {
    return new Edit(id, history, deleted, body, others, unportable);
  }

  /**
   * Returns the same edit without the portability check. An import uses this, since it may bring in
   * values that CouchDB cannot read.
   */
  public Edit withAnyValuesAllowed() {
    return new Edit(id, history, deleted, body, attachments);
  }

  /** Returns the uploads that hold the edit's new attachments. */
  Set<Upload> uploads() {
    Set<Upload> uploads = new HashSet<>();
    for (AttachmentInput attachment : attachments) {
      if (attachment instanceof AttachmentInput.Received received) {
        uploads.add(received.upload());
      }
    }
    return uploads;
  }
}
