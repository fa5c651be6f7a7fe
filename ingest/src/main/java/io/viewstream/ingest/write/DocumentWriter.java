package io.viewstream.ingest.write;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Revision;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.ingest.attachments.Upload;
import io.viewstream.ingest.write.EditValidator.Candidate;
import io.viewstream.ingest.write.EditValidator.Rules;
import io.viewstream.ingest.write.EditValidator.Verdict;
import io.viewstream.javascript.Sandbox;
import io.viewstream.store.Transaction;
import io.viewstream.store.Transactor;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * The write path, from a request's parsed edits to their events in the outbox. Every write of a
 * client's document goes through here.
 *
 * <ol>
 *   <li>{@link PortabilityCheck} refuses new values that CouchDB could not read.
 *   <li>{@link InlineUploads} takes in the attachments that came inside the JSON.
 *   <li>{@link EditValidator} checks each edit against the user's rights and the database's
 *       validation functions.
 *   <li>{@link EditBatches} splits the accepted edits over transactions.
 *   <li>In each transaction, {@link PendingDocument} applies the edits to their revision trees.
 *   <li>{@link DocumentMutations} writes the changed documents and appends their events to the
 *       outbox, from which the relay publishes them.
 * </ol>
 *
 * <p>Steps 1 and 3 open no transaction of their own. They read from the one that this class hands
 * them, so this class alone decides which reads share a transaction.
 */
public final class DocumentWriter {
  private final Namespace namespace;
  private final Transactor transactor;
  private final EditValidator validator;
  private final IndexKinds kinds;
  private final int maxAttachmentBytes;
  private final Clock clock;
  private final Counter written;

  public DocumentWriter(
      Namespace namespace,
      Sandbox sandbox,
      IndexKinds kinds,
      Settings settings,
      Clock clock,
      MeterRegistry meters) {
    this.namespace = namespace;
    this.transactor = namespace.transactor();
    this.validator = new EditValidator(sandbox, kinds, settings);
    this.kinds = kinds;
    this.maxAttachmentBytes = settings.get(Upload.MAX_ATTACHMENT_BYTES);
    this.clock = clock;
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
    if (mode == EditMode.NEW_EDITS) {
      requirePortable(reference, edits);
    }
    try (InlineUploads inline = new InlineUploads(() -> startUpload(reference))) {
      List<Edit> received = edits.stream().map(inline::receive).toList();
      List<Verdict> verdicts = validate(reference, user, received, mode);
      List<Edit> accepted =
          verdicts.stream().filter(Verdict::isAccepted).map(Verdict::edit).toList();
      List<EditResult> committed =
          EditBatches.commit(
              transactor,
              accepted,
              mode,
              (transaction, batch) -> writeBatch(transaction, reference, batch, mode));
      written.increment(
          (double) committed.stream().filter(EditResult.Saved.class::isInstance).count());
      return inRequestOrder(verdicts, committed.iterator());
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

  /**
   * Returns one verdict for each edit. The validator may run JavaScript and hash passwords, so it
   * runs between transactions. That is safe because an edit names the revision that it replaces,
   * whose body never changes. If that revision is not a leaf any more when the edit is written, the
   * edit conflicts.
   */
  private List<Verdict> validate(
      DatabaseReference reference, User user, List<Edit> edits, EditMode mode) {
    Rules rules =
        transactor.read(
            reads -> validator.readRules(reads, reference.resolve(reads, namespace), user));
    List<Verdict> verdicts = new ArrayList<>(edits.size());
    Set<String> earlierIds = new HashSet<>();
    while (verdicts.size() < edits.size()) {
      List<Edit> rest = edits.subList(verdicts.size(), edits.size());
      List<Candidate> batch =
          rules.needStoredRevisions()
              ? transactor.read(reads -> EditValidator.readCandidates(reads, rules, rest))
              : rest.stream().map(Candidate::withoutStoredRevisions).toList();
      verdicts.addAll(validator.check(rules, batch, mode, earlierIds));
    }
    return verdicts;
  }

  /** The body of one write transaction. */
  private List<EditResult> writeBatch(
      Transaction transaction, DatabaseReference reference, List<Edit> edits, EditMode mode) {
    Database database = reference.resolve(transaction, namespace);
    Map<String, PendingDocument> documents = PendingDocument.readAll(transaction, database, edits);
    List<EditResult> results = new ArrayList<>(edits.size());
    for (Edit edit : edits) {
      PendingDocument document = documents.get(edit.id());
      results.add(
          document == null
              ? LocalEdits.apply(transaction, database.keys(), edit)
              : document.apply(edit, mode));
    }

    DocumentMutations.write(
        transaction, namespace, kinds, database, documents.values(), clock.instant());
    return results;
  }

  private static List<EditResult> inRequestOrder(
      List<Verdict> verdicts, Iterator<EditResult> committed) {
    List<EditResult> results = new ArrayList<>(verdicts.size());
    for (Verdict verdict : verdicts) {
      results.add(
          verdict.isAccepted()
              ? committed.next()
              : new EditResult.Refused(verdict.edit().id(), verdict.refusal().orElseThrow()));
    }
    return results;
  }
}
