package io.viewstream.ingest.write;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Revision;
import io.viewstream.events.EventOrigin;
import io.viewstream.events.Outbox;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.ingest.attachments.Upload;
import io.viewstream.ingest.write.EditValidator.Verdict;
import io.viewstream.javascript.Sandbox;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Transaction;
import io.viewstream.store.Transactor;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/**
 * The write path, from a request's parsed edits to their events in the outbox. Every write of a
 * client's document goes through here.
 *
 * <ol>
 *   <li>{@link PortabilityCheck} refuses new values that CouchDB could not read.
 *   <li>{@link SharedCommits} joins a single edit with others that arrive at the same time.
 *   <li>{@link InlineUploads} takes in the attachments that came inside the JSON.
 *   <li>{@link EditBatches} splits the edits over transactions, or {@link AtomicEdits} puts them
 *       into one. Each runs the remaining steps.
 *   <li>{@link RequestValidation} has the {@link EditValidator} check each edit against the user's
 *       rights and the database's validation functions.
 *   <li>{@link PendingDocument} applies the accepted edits to their revision trees.
 *   <li>{@link DocumentMutations} writes the changed documents and appends their events to the
 *       outbox, from which the relay publishes them.
 * </ol>
 *
 * <p>The database's record, its rights and its validators are hints. A transaction therefore waits
 * three times: for its read version, for one batch of reads, and for its commit.
 */
public final class DocumentWriter {
  private enum Grouping {
    /** The edits of one request, in as many transactions as they need. */
    BATCHES,
    /** The edits of one request, in one transaction. */
    ATOMIC,
    /** The single edits of several requests. */
    SHARED
  }

  private final Namespace namespace;
  private final Transactor transactor;
  private final EditValidator validator;
  private final IndexKinds kinds;
  private final int maxAttachmentBytes;
  private final PartitionSizeLimit sizeLimit;
  private final Clock clock;
  private final Counter written;
  private final SharedCommits sharedCommits;

  public DocumentWriter(
      Namespace namespace,
      Sandbox sandbox,
      IndexKinds kinds,
      Settings settings,
      Clock clock,
      MeterRegistry meters) {
    this.namespace = namespace;
    this.transactor = namespace.transactor();
    this.validator = new EditValidator(namespace, sandbox, kinds, settings);
    this.kinds = kinds;
    this.maxAttachmentBytes = settings.get(Upload.MAX_ATTACHMENT_BYTES);
    this.sizeLimit = new PartitionSizeLimit(settings);
    this.clock = clock;
    this.sharedCommits = new SharedCommits(namespace, meters);
    this.written = meters.counter("viewstream.documents.written");
  }

  /** Starts to take in the attachments of one edit. Close the upload after writing that edit. */
  public Upload startUpload(DatabaseReference reference) {
    return new Upload(namespace, clock, reference, maxAttachmentBytes);
  }

  /** Writes one edit and returns its new revision, or throws the refusal. */
  public Revision write(DatabaseReference reference, User user, Edit edit, EditMode mode) {
    EditResult result = write(reference, user, List.of(edit), mode).get(0);
    if (result instanceof EditResult.Refused refused) {
      throw refused.cause();
    }
    return ((EditResult.Saved) result).revision();
  }

  /** Writes the edits and returns one result for each, in order. */
  public List<EditResult> write(
      DatabaseReference reference, User user, List<Edit> edits, EditMode mode) {
    return write(reference, user, edits, mode, /* atomic= */ false);
  }

  /**
   * Writes all of the edits in one transaction. If any is refused, it writes none, and throws a
   * refusal with a row for each such edit.
   */
  public List<EditResult> writeAtomically(
      DatabaseReference reference, User user, List<Edit> edits, EditMode mode) {
    AtomicEdits.requireMayFit(edits);
    return write(reference, user, edits, mode, /* atomic= */ true);
  }

  private List<EditResult> write(
      DatabaseReference reference, User user, List<Edit> edits, EditMode mode, boolean atomic) {
    if (mode == EditMode.NEW_EDITS) {
      requirePortable(reference, edits);
      if (!atomic && edits.size() == 1 && SharedCommits.mayShare(reference, edits.get(0))) {
        return List.of(
            sharedCommits.write(
                reference,
                user,
                edits.get(0),
                group ->
                    commit(
                        reference,
                        user,
                        group,
                        mode,
                        group.size() > 1 ? Grouping.SHARED : Grouping.BATCHES)));
      }
    }
    return commit(reference, user, edits, mode, atomic ? Grouping.ATOMIC : Grouping.BATCHES);
  }

  private List<EditResult> commit(
      DatabaseReference reference, User user, List<Edit> edits, EditMode mode, Grouping grouping) {
    boolean atomic = grouping == Grouping.ATOMIC;
    try (InlineUploads inline = new InlineUploads(() -> startUpload(reference))) {
      List<Edit> received = edits.stream().map(inline::receive).toList();
      RequestValidation validation =
          new RequestValidation(validator, user, received, mode, atomic, namespace.environment());
      EditBatches.BatchWriter writer =
          (transaction, from, batch) ->
              writeBatch(transaction, reference, validation, from, batch, mode);
      if (grouping == Grouping.SHARED) {
        writer = SharedCommits.withFewAttempts(writer);
      }
      BiConsumer<List<Edit>, List<EditResult>> audit =
          (offered, taken) -> DocumentAudit.record(reference.name(), user, offered, taken);
      List<EditResult> results =
          atomic
              ? AtomicEdits.commit(transactor, received, writer, audit)
              : EditBatches.commit(transactor, received, mode, writer, audit);
      written.increment(
          (double) results.stream().filter(EditResult.Saved.class::isInstance).count());
      return results;
    }
  }

  /** Only an edit that holds an unportable value costs a read. */
  private void requirePortable(DatabaseReference reference, List<Edit> edits) {
    for (Edit edit : edits) {
      if (edit.unportable()) {
        Optional<Document> replaced =
            transactor.read(
                reads ->
                    PortabilityCheck.readReplaced(
                        reads, reference.resolve(reads, namespace).keys(), edit));
        PortabilityCheck.requireNoneAdded(edit, replaced);
      }
    }
  }

  /** The body of one write transaction. It starts all of its reads before it waits for one. */
  private List<EditResult> writeBatch(
      Transaction transaction,
      DatabaseReference reference,
      RequestValidation validation,
      int from,
      List<Edit> offered,
      EditMode mode) {
    Database database = reference.resolve(transaction, namespace);
    validation.readRules(transaction.snapshot(), database, from);
    List<Edit> edits = offered.subList(0, Math.min(offered.size(), validation.limit(from)));
    DocumentReader reader = new DocumentReader(transaction, database.keys()).includingPurged();
    PendingRead<Map<String, DocumentRecord>> stored =
        reader.startRecordsToWrite(documentIds(edits.stream()));
    PendingRead<Set<Partition>> full =
        sizeLimit.startFull(transaction, database.keys(), edits, mode);
    if (edits.size() == 1
        && validation.needsReplaced(from)
        && edits.get(0).revision().isPresent()) {
      reader.expectBodyOf(edits.get(0).id());
    }

    return Outbox.with(
        transaction,
        namespace,
        outbox -> {
          Map<String, DocumentRecord> records = stored.get();
          List<Verdict> verdicts = validation.verdicts(from, edits.size(), reader, records);
          List<String> accepted =
              documentIds(verdicts.stream().filter(Verdict::isAccepted).map(Verdict::edit));
          Map<String, PendingDocument> documents =
              PendingDocument.readAll(reader, database, accepted, records);
          Set<Partition> fullPartitions = full.get();
          if (!fullPartitions.isEmpty()) {
            documents.values().stream()
                .filter(
                    document ->
                        Partition.of(database.keys(), document.id())
                            .filter(fullPartitions::contains)
                            .isPresent())
                .forEach(PendingDocument::forbidGrowth);
          }
          List<EditResult> results =
              verdicts.stream()
                  .map(verdict -> apply(transaction, database, documents, verdict, mode))
                  .toList();
          if (validation.isAtomic()) {
            AtomicEdits.requireNoneRefused(results);
          }
          new DocumentMutations(
                  transaction,
                  outbox,
                  namespace,
                  kinds,
                  database,
                  EventOrigin.of(validation.user()),
                  clock.instant())
              .write(documents.values());
          return results;
        });
  }

  /** Local documents are left out, since they have no revision record. */
  private static List<String> documentIds(Stream<Edit> edits) {
    return edits.map(Edit::id).filter(id -> !DocumentIds.isLocal(id)).distinct().toList();
  }

  private static EditResult apply(
      Transaction transaction,
      Database database,
      Map<String, PendingDocument> documents,
      Verdict verdict,
      EditMode mode) {
    Edit edit = verdict.edit();
    if (!verdict.isAccepted()) {
      return new EditResult.Refused(edit.id(), verdict.refusal().orElseThrow());
    }
    if (verdict.isStored()) {
      return new EditResult.Saved(edit.id(), edit.revision().orElseThrow(), false);
    }
    PendingDocument document = documents.get(edit.id());
    return document == null
        ? LocalEdits.apply(transaction, database.keys(), edit)
        : document.apply(edit, mode);
  }
}
