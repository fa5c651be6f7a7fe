package io.viewstream.ingest.write;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.User;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.event.Outbox;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.ingest.attachments.Upload;
import io.viewstream.ingest.attachments.UploadFactory;
import io.viewstream.javascript.Sandbox;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreLimits;
import io.viewstream.store.Transaction;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Writes edits in as few transactions as the store's limits allow. */
public final class DocumentWriter {
  /** Half the limit, because the revision trees that a transaction rewrites are not known ahead. */
  private static final int TRANSACTION_BUDGET_BYTES = StoreLimits.TRANSACTION_BYTES / 2;

  private static final int MAX_EDITS_PER_TRANSACTION = 5000;
  private static final long BYTES_PER_STUB = 300;

  private final Namespace namespace;
  private final EditValidator check;
  private final IndexKinds kinds;
  private final UploadFactory uploads;
  private final Clock clock;
  private final Counter written;

  public DocumentWriter(
      Namespace namespace,
      Sandbox sandbox,
      IndexKinds kinds,
      UploadFactory uploads,
      Settings settings,
      Clock clock,
      MeterRegistry meters) {
    this.namespace = namespace;
    this.check = new EditValidator(namespace, sandbox, kinds, settings);
    this.kinds = kinds;
    this.uploads = uploads;
    this.clock = clock;
    this.written = meters.counter("viewstream.documents.written");
  }

  /** Returns the new revision, or throws the refusal. */
  public Revision write(DatabaseReference reference, User user, Edit edit, EditMode mode) {
    EditResult result = write(reference, user, List.of(edit), mode).get(0);
    if (result instanceof EditResult.Refused refused) {
      throw refused.cause();
    }
    return ((EditResult.Saved) result).revision();
  }

  /** One result for each edit, in order. */
  public List<EditResult> write(
      DatabaseReference reference, User user, List<Edit> edits, EditMode mode) {
    if (mode == EditMode.NEW_EDITS) {
      PortabilityCheck.require(namespace, reference, edits);
    }
    List<EditValidator.Verdict> verdicts;
    Iterator<EditResult> stored;
    try (InlineUploads inline = new InlineUploads(uploads, reference)) {
      verdicts = check.check(reference, user, edits.stream().map(inline::receive).toList(), mode);
      List<Edit> accepted =
          verdicts.stream()
              .filter(verdict -> verdict.refusal().isEmpty())
              .map(EditValidator.Verdict::edit)
              .toList();
      stored = store(reference, accepted, mode).iterator();
    }
    List<EditResult> results = new ArrayList<>(edits.size());
    for (EditValidator.Verdict verdict : verdicts) {
      results.add(
          verdict.refusal().isPresent()
              ? new EditResult.Refused(verdict.edit().id(), verdict.refusal().get())
              : stored.next());
    }
    written.increment((double) results.stream().filter(EditResult.Saved.class::isInstance).count());
    return results;
  }

  private List<EditResult> store(DatabaseReference reference, List<Edit> edits, EditMode mode) {
    List<EditResult> results = new ArrayList<>(edits.size());
    // One for each request, so that a document that cannot fit shrinks nobody else's batches.
    BatchSize batchSize = new BatchSize(MAX_EDITS_PER_TRANSACTION, MAX_EDITS_PER_TRANSACTION);
    do {
      List<Edit> rest = edits.subList(results.size(), edits.size());
      try {
        results.addAll(
            namespace
                .transactor()
                .writeOnce(
                    batchSize,
                    (transaction, attempt) ->
                        commit(transaction, reference, nextBatch(rest, attempt), mode)));
      } catch (StoreException failure) {
        if (failure.kind() == StoreException.Kind.TRANSACTION_TOO_LARGE) {
          results.add(
              new EditResult.Refused(
                  rest.get(0).id(),
                  ErrorCode.DOCUMENT_TOO_LARGE.because(
                      "The document and its revision history do not fit in one transaction of "
                          + StoreLimits.TRANSACTION_BYTES
                          + " bytes.")));
        } else {
          giveUp(failure, results, rest, mode);
        }
      } catch (ApiException refusal) {
        if (refusal.code() == ErrorCode.NOT_FOUND) {
          throw refusal;
        }
        giveUp(refusal, results, rest, mode);
      }
    } while (results.size() < edits.size());
    return results;
  }

  /**
   * The earlier transactions are durable, and a client needs their revisions. A replicator does
   * not, and it passes over a refused revision for good where it repeats a failed request.
   */
  private static void giveUp(
      RuntimeException failure, List<EditResult> results, List<Edit> rest, EditMode mode) {
    if (results.isEmpty() || mode == EditMode.REPLICATED) {
      throw failure;
    }
    ApiException cause =
        failure instanceof ApiException refusal
            ? refusal
            : ErrorCode.SERVICE_UNAVAILABLE.because(String.valueOf(failure.getMessage()));
    rest.forEach(edit -> results.add(new EditResult.Refused(edit.id(), cause)));
  }

  private static List<Edit> nextBatch(List<Edit> edits, BatchAttempt attempt) {
    int count = attempt.narrowTo(edits.size());
    long bytes = 0;
    for (int i = 0; i < count; i++) {
      // The body stands in the document and in its event; the id in several keys and their conflict
      // ranges.
      bytes += 2L * edits.get(i).body().length + 16L * edits.get(i).id().length() + 600;
      if (!edits.get(i).attachments().isEmpty()) {
        bytes += edits.get(i).uploads().stream().mapToLong(Upload::heldBytes).sum();
        bytes += BYTES_PER_STUB * edits.get(i).attachments().size();
      }
      if (i > 0 && bytes > TRANSACTION_BUDGET_BYTES) {
        return attempt.take(edits.subList(0, i));
      }
    }
    return edits.subList(0, count);
  }

  private List<EditResult> commit(
      Transaction transaction, DatabaseReference reference, List<Edit> edits, EditMode mode) {
    Database database = reference.resolve(transaction, namespace);
    Map<String, PendingDocument> documents = load(transaction, database, edits);
    List<EditResult> results = new ArrayList<>(edits.size());
    for (Edit edit : edits) {
      PendingDocument document = documents.get(edit.id());
      results.add(
          document == null
              ? LocalEdits.apply(transaction, database.keys(), edit)
              : document.apply(edit, mode));
    }
    return Outbox.with(
        transaction,
        namespace,
        outbox -> {
          IndexCatalog catalog =
              new IndexCatalog(
                  transaction, outbox, namespace.keys(), database.keys(), clock.instant());
          DocumentMutations mutations =
              new DocumentMutations(transaction, outbox, catalog, kinds, database);
          documents.values().stream().filter(PendingDocument::isChanged).forEach(mutations::save);
          mutations.finish();
          return results;
        });
  }

  /** The documents of the edits, but for the local ones, by id. */
  private static Map<String, PendingDocument> load(
      Transaction transaction, Database database, List<Edit> edits) {
    DocumentReader reader = new DocumentReader(transaction, database.keys());
    List<String> ids =
        edits.stream().map(Edit::id).filter(id -> !DocumentIds.isLocal(id)).distinct().toList();
    Iterator<Optional<DocumentRecord>> records = reader.records(ids).iterator();
    Map<String, PendingDocument> documents = new LinkedHashMap<>();
    List<DocumentReader.Wanted> withAttachments = new ArrayList<>();
    for (String id : ids) {
      Optional<DocumentRecord> record = records.next();
      documents.put(id, new PendingDocument(id, record, database.revisionsLimit()));
      for (Leaf leaf : record.map(DocumentRecord::leaves).orElse(List.of())) {
        if (leaf.hasAttachments()) {
          withAttachments.add(new DocumentReader.Wanted(record.orElseThrow(), leaf));
        }
      }
    }
    Iterator<List<Attachment>> lists = reader.attachments(withAttachments).iterator();
    for (DocumentReader.Wanted each : withAttachments) {
      requireNonNull(documents.get(each.record().id())).noteStored(each.leaf(), lists.next());
    }
    return documents;
  }
}
