package io.viewstream.replicator.protocol;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.replicator.protocol.Endpoint.Missing;
import io.viewstream.replicator.protocol.Endpoint.Refusal;
import io.viewstream.replicator.protocol.Endpoint.Revisions;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Copies the revisions of one batch of changes that the target lacks. It holds about a megabyte of
 * documents at a time, or one larger document. Only one thread may use it.
 */
final class BatchCopy {
  private static final int BUFFER_BYTES = 500_000;

  /** A buffered document is also held as an edit, as an event, and in its transaction. */
  private static final int COPIES = 6;

  /**
   * Thrown through the target's code when the source has lost an attachment since it described it.
   */
  private static final class AttachmentGone extends RuntimeException {}

  private final Endpoint source;
  private final Endpoint target;
  private final List<Revisions> changes;
  private final Map<String, List<String>> possibleAncestors = new HashMap<>();
  private final List<SourceRevision> buffered = new ArrayList<>();
  private final List<Refusal> refusals = new ArrayList<>();
  private long bufferedBytes;
  private long missing;
  private long read;
  private long written;

  BatchCopy(Endpoint source, Endpoint target, List<Revisions> changes) {
    this.source = source;
    this.target = target;
    this.changes = changes;
  }

  /**
   * Copies the batch. After a failure it may be called again, and then copies what is still
   * missing.
   */
  void run() {
    buffered.clear();
    refusals.clear();
    bufferedBytes = 0;
    List<Revisions> wanted = findMissing();
    missing = written + count(wanted);
    read = written;
    // The source's answer is open during the fetch, so the slow documents are left until after it.
    List<SourceRevision> held = new ArrayList<>();
    List<Revisions> again = new ArrayList<>();
    long[] heldBytes = {0};
    fetch(
        wanted,
        revision -> {
          if (!needsOwnRequest(revision)) {
            buffer(revision);
          } else if (heldBytes[0] + revision.json().length <= BUFFER_BYTES) {
            heldBytes[0] += revision.json().length;
            held.add(revision);
          } else {
            again.add(new Revisions(revision.id(), List.of(revision.revision())));
          }
        },
        unreadable -> again.add(new Revisions(unreadable.id(), List.of(unreadable.revision()))));
    flush();
    for (SourceRevision revision : held) {
      if (!stream(revision)) {
        again.add(new Revisions(revision.id(), List.of(revision.revision())));
      }
    }
    again.forEach(this::copyAlone);
  }

  Counts counts() {
    return new Counts(count(changes), missing, read, written, refusals.size());
  }

  List<Refusal> refusals() {
    return refusals;
  }

  private List<Revisions> findMissing() {
    try {
      List<Missing> found = changes.isEmpty() ? List.of() : target.missing(changes);
      found.forEach(each -> possibleAncestors.put(each.wanted().id(), each.possibleAncestors()));
      return found.stream().map(Missing::wanted).toList();
    } catch (ApiException failure) {
      if (failure.code() != ErrorCode.BAD_REQUEST) {
        throw failure;
      }
      // The target cannot parse some revision. Writing them all shows which one.
      return changes;
    }
  }

  private void fetch(
      List<Revisions> wanted, Consumer<SourceRevision> found, Consumer<Refusal> unreadable) {
    if (!wanted.isEmpty()) {
      source.fetch(wanted, found, unreadable);
    }
  }

  /** CouchDB refuses a whole bulk write if it has a design document that the user may not write. */
  private static boolean needsOwnRequest(SourceRevision revision) {
    return revision.hasAttachments() || DocumentIds.isDesign(revision.id());
  }

  private void buffer(SourceRevision revision) {
    buffered.add(revision);
    bufferedBytes += revision.json().length;
    RequestBudget.reserveTemporary(COPIES * bufferedBytes);
    if (bufferedBytes >= BUFFER_BYTES) {
      flush();
    }
  }

  private void flush() {
    if (!buffered.isEmpty()) {
      record(buffered.size(), target.write(buffered));
      buffered.clear();
      bufferedBytes = 0;
    }
  }

  /**
   * A revision that is unreadable again counts as refused. A missing attachment fails the batch
   * instead, because the source may have it on the next try.
   */
  private void copyAlone(Revisions wanted) {
    List<SourceRevision> leaves = new ArrayList<>();
    fetch(List.of(wanted), leaves::add, refusals::add);
    for (SourceRevision leaf : leaves) {
      RequestBudget.reserveTemporary((long) COPIES * leaf.json().length);
      if (!stream(leaf)) {
        ApiException cause =
            ErrorCode.NOT_FOUND.because("The source lacks one of its attachments.");
        throw ErrorCode.SERVICE_UNAVAILABLE.because(
            source.name() + " could not read " + leaf.refusal(cause).describe());
      }
    }
  }

  /**
   * Returns false if the source has lost an attachment, as it does when the revision is superseded.
   */
  private boolean stream(SourceRevision revision) {
    Function<SourceRevision.Stub, InputStream> content = stub -> open(revision, stub);
    try {
      Optional<Refusal> refusal =
          target.write(
              revision.streamed(possibleAncestors.getOrDefault(revision.id(), List.of()), content));
      if (refusal
          .filter(cause -> cause.error().equals(ErrorCode.MISSING_STUB.label()))
          .isPresent()) {
        refusal = target.write(revision.streamed(List.of(), content));
      }
      record(1, refusal.stream().toList());
      return true;
    } catch (AttachmentGone gone) {
      return false;
    }
  }

  /**
   * Any other failure of the source becomes a 503, so that it cannot pass for the target's refusal.
   */
  private InputStream open(SourceRevision revision, SourceRevision.Stub stub) {
    try {
      return source.openAttachment(revision, stub);
    } catch (ApiException failure) {
      throw failure.code() == ErrorCode.NOT_FOUND
          ? new AttachmentGone()
          : ErrorCode.SERVICE_UNAVAILABLE.because(failure.reason());
    }
  }

  private void record(int sent, List<Refusal> refused) {
    read += sent;
    written += sent - refused.size();
    refusals.addAll(refused);
  }

  private static long count(List<Revisions> documents) {
    return documents.stream().mapToLong(document -> document.revisions().size()).sum();
  }
}
