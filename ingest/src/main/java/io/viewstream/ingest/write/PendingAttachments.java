package io.viewstream.ingest.write;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.attachment.Blob;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.ingest.attachments.AttachmentInput;
import io.viewstream.ingest.attachments.Upload;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Tracks the attachments of one document's revisions during a write transaction. It resolves each
 * stub to the stored attachment that it refers to, and frees the blobs that no leaf uses any more.
 */
final class PendingAttachments {
  /**
   * The description by which a stub identifies an attachment. The position is its {@code revpos},
   * which a stub may leave out.
   */
  private record Content(String name, String digest, OptionalLong position) {}

  private final String documentId;
  private final Set<Blob> before = new HashSet<>();

  /**
   * The attachments of the stored leaves and of this transaction's new revisions, including those
   * that a later edit has superseded.
   */
  private final Map<Revision, List<Attachment>> byRevision = new HashMap<>();

  /** The same attachments by description. Each is listed both with and without its position. */
  private final Map<Content, Attachment> byContent = new HashMap<>();

  private final Set<Upload> uploads = new HashSet<>();

  PendingAttachments(String documentId) {
    this.documentId = documentId;
  }

  void noteStored(Revision revision, List<Attachment> attachments) {
    remember(revision, attachments);
    attachments.forEach(attachment -> before.add(attachment.blob()));
  }

  List<Attachment> of(Revision revision) {
    return byRevision.getOrDefault(revision, List.of());
  }

  /** Returns the attachments of a new edit. Its stubs must name attachments of its parent. */
  List<Attachment> resolveNew(Edit edit, Optional<Revision> parent) {
    long position = parent.map(Revision::position).orElse(0L) + 1;
    Map<String, Attachment> inherited = byName(parent.map(this::of).orElse(List.of()));
    return resolve(edit, received -> position, stub -> inherit(stub, inherited));
  }

  /**
   * Returns the attachments of a replicated revision. The ancestor that a stub refers to may have
   * been superseded by another branch, so an attachment with the same name and digest on any branch
   * is accepted too.
   */
  List<Attachment> resolveReplicated(Edit edit) {
    long position = edit.history().get(0).position();
    Map<String, Attachment> inherited =
        byName(
            edit.history().stream()
                .filter(byRevision::containsKey)
                .findFirst()
                .map(this::of)
                .orElse(List.of()));
    return resolve(
        edit,
        // A revpos of 0 is replaced. Every later replication would send such an attachment only as
        // a stub, so no target could get its content.
        received ->
            received.position().stream().filter(given -> given > 0).findFirst().orElse(position),
        stub -> inherit(stub, inherited).or(() -> sameBytes(stub)));
  }

  void add(Revision revision, Edit edit, List<Attachment> attachments) {
    remember(revision, attachments);
    uploads.addAll(edit.uploads());
  }

  /**
   * Completes the new uploads and frees the blobs that no leaf uses. Returns by how many bytes the
   * document's attachments grew, which may be negative.
   */
  long commitBlobs(Transaction transaction, DatabaseKeys keys, List<Leaf> leaves) {
    uploads.forEach(upload -> upload.claim(transaction, keys));
    Set<Blob> after = blobs(leaves.stream().map(leaf -> of(leaf.revision())));
    for (Blob blob : blobs(byRevision.values().stream())) {
      if (!after.contains(blob)) {
        transaction.clear(keys.blob(blob.upload(), blob.number()).range());
      }
    }
    return after.stream().mapToLong(Blob::length).sum()
        - before.stream().mapToLong(Blob::length).sum();
  }

  private List<Attachment> resolve(
      Edit edit,
      ToLongFunction<AttachmentInput.Received> position,
      Function<AttachmentInput.Stub, Optional<Attachment>> stored) {
    List<Attachment> resolved = new ArrayList<>();
    for (AttachmentInput given : edit.attachments()) {
      if (given instanceof AttachmentInput.Received received) {
        resolved.add(
            new Attachment(
                given.name(),
                received.contentType(),
                position.applyAsLong(received),
                received.blob()));
      } else {
        resolved.add(
            stored
                .apply((AttachmentInput.Stub) given)
                .orElseThrow(
                    () ->
                        ErrorCode.MISSING_STUB.because(
                            "Invalid attachment stub in " + documentId + " for " + given.name())));
      }
    }
    return resolved;
  }

  private static Optional<Attachment> inherit(
      AttachmentInput.Stub stub, Map<String, Attachment> inherited) {
    return Optional.ofNullable(inherited.get(stub.name()))
        .filter(found -> stub.position().orElse(found.position()) == found.position());
  }

  private Optional<Attachment> sameBytes(AttachmentInput.Stub stub) {
    return stub.digest()
        .map(digest -> byContent.get(new Content(stub.name(), digest, stub.position())));
  }

  private void remember(Revision revision, List<Attachment> attachments) {
    byRevision.put(revision, attachments);
    for (Attachment each : attachments) {
      String digest = each.blob().digest();
      byContent.putIfAbsent(
          new Content(each.name(), digest, OptionalLong.of(each.position())), each);
      byContent.putIfAbsent(new Content(each.name(), digest, OptionalLong.empty()), each);
    }
  }

  private static Map<String, Attachment> byName(List<Attachment> attachments) {
    return attachments.stream()
        .collect(Collectors.toMap(Attachment::name, attachment -> attachment));
  }

  private static Set<Blob> blobs(Stream<List<Attachment>> lists) {
    return lists.flatMap(List::stream).map(Attachment::blob).collect(Collectors.toSet());
  }
}
