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
 * @param history the revision that the client named, then its ancestors. It is the parent of a new
 *     edit, and the revision itself of a replicated one.
 * @param unportable whether the client sent values that CouchDB cannot read, which {@link
 *     PortabilityCheck} has to judge
 */
public record Edit(
    String id,
    List<Revision> history,
    boolean deleted,
    byte[] body,
    List<AttachmentInput> attachments,
    boolean unportable) {
  /** For a body that the server made or took from the store. */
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

  /** The same edit for an import, which may bring in values that CouchDB cannot read. */
  public Edit withAnyValuesAllowed() {
    return new Edit(id, history, deleted, body, attachments);
  }

  /** The uploads that hold its new attachments. */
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
