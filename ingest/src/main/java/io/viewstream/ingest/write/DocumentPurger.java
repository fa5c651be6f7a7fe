package io.viewstream.ingest.write;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.request.AuditEntry;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.document.ExpirySchedule;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.document.PurgeLog;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.EventOrigin;
import io.viewstream.events.Outbox;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.store.BatchSize;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiConsumer;

/**
 * Removes leaf revisions for good, together with the ancestors that only they have. Validation
 * functions are not asked.
 *
 * <p>A purge takes a sequence and publishes an event, as any write does, so indexes learn of it in
 * their usual ways. A document that loses its last leaf leaves a {@linkplain
 * DocumentRecord#isPurged marker}, which a worker removes once every index has passed it.
 */
public final class DocumentPurger {
  private static final int MAX_DOCUMENTS_PER_TRANSACTION = 100;

  private final Namespace namespace;
  private final IndexKinds kinds;

  public DocumentPurger(Namespace namespace, IndexKinds kinds) {
    this.namespace = namespace;
    this.kinds = kinds;
  }

  /**
   * Purges those of the named revisions that are leaves, and returns them for each document in
   * order. Many documents take several transactions.
   *
   * @param wanted with a different id in each entry
   */
  public List<PurgeLog.Entry> purge(
      DatabaseReference reference, User user, List<PurgeLog.Entry> wanted) {
    requireLevel();
    List<PurgeLog.Entry> purged = new ArrayList<>();
    BatchSize size = new BatchSize(MAX_DOCUMENTS_PER_TRANSACTION, MAX_DOCUMENTS_PER_TRANSACTION);
    do {
      List<PurgeLog.Entry> rest = wanted.subList(purged.size(), wanted.size());
      List<PurgeLog.Entry> batch =
          namespace
              .transactor()
              .writeOnce(
                  size,
                  (transaction, attempt) -> {
                    Database database = reference.resolve(transaction, namespace);
                    rest.forEach(entry -> Partition.requireLegalId(database.keys(), entry.id()));
                    return purge(transaction, database, EventOrigin.of(user), attempt.take(rest));
                  });
      DocumentAudit.recordPurges(reference.name(), batch);
      purged.addAll(batch);
    } while (purged.size() < wanted.size());
    return purged;
  }

  List<PurgeLog.Entry> purge(
      Transaction transaction, Database database, EventOrigin origin, List<PurgeLog.Entry> wanted) {
    if (wanted.isEmpty()) {
      return wanted;
    }
    List<String> ids = wanted.stream().map(PurgeLog.Entry::id).toList();
    DocumentReader reader = new DocumentReader(transaction, database.keys());
    PendingRead<Map<String, DocumentRecord>> records = reader.startRecords(ids);
    return Outbox.with(
        transaction,
        namespace,
        outbox -> {
          Map<String, PendingDocument> documents =
              PendingDocument.readAll(reader, database, ids, records.get());
          List<PurgeLog.Entry> purged = new ArrayList<>();
          for (PurgeLog.Entry entry : wanted) {
            PendingDocument document = Objects.requireNonNull(documents.get(entry.id()));
            purged.add(new PurgeLog.Entry(entry.id(), document.purge(entry.revisions())));
          }
          Instant now = namespace.environment().clock().instant();
          new DocumentMutations(transaction, outbox, namespace, kinds, database, origin, now)
              .write(documents.values());
          PurgeLog.append(transaction, database.keys(), wanted);
          return purged;
        });
  }

  /** Sets {@code _purged_infos_limit}. */
  public void setLogLimit(DatabaseReference reference, int limit) {
    change(reference, (transaction, keys) -> PurgeLog.setLimit(transaction, keys, limit));
    AuditEntry.of("purged_infos_limit_set")
        .with("db", reference.name())
        .with("limit", limit)
        .record();
  }

  /** Sets the age at which deleted documents are purged. Without one they are kept. */
  public void setTimeToLive(DatabaseReference reference, Optional<Duration> timeToLive) {
    change(
        reference,
        (transaction, keys) ->
            timeToLive.ifPresentOrElse(
                time -> ExpirySchedule.setTimeToLive(transaction, keys, time),
                () -> transaction.clear(keys.expirySchedule())));
    AuditEntry entry = AuditEntry.of("auto_purge_set").with("db", reference.name());
    timeToLive.ifPresent(time -> entry.with("deleted_document_ttl", time.toSeconds()));
    entry.record();
  }

  private void change(DatabaseReference reference, BiConsumer<Transaction, DatabaseKeys> change) {
    requireLevel();
    namespace
        .transactor()
        .run(
            transaction ->
                change.accept(transaction, reference.resolve(transaction, namespace).keys()));
  }

  /** A worker of the first release would keep the rows of a purged document. */
  private void requireLevel() {
    namespace.refreshLevel();
    if (!namespace.hasLevel(FeatureLevel.SECOND)) {
      throw ErrorCode.NOT_IMPLEMENTED.because(
          "Purging needs feature level 2. " + FeatureLevel.HOW_TO_RAISE);
    }
  }
}
