package io.viewstream.republish;

import io.viewstream.documents.document.ChangeEntry;
import io.viewstream.documents.document.ChangesIndex;
import io.viewstream.documents.document.DatabaseSummary;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.Outbox;
import io.viewstream.events.OutboxEntry;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** Runs the steps of a {@link Republication}. */
final class DatabaseRepublisher {
  private static final int MAX_DOCUMENTS = 500;
  private static final int MAX_BYTES = 1_000_000;

  private final Namespace namespace;
  private final Keyspace keys;
  private final BatchSize batchSize = new BatchSize(MAX_DOCUMENTS, MAX_DOCUMENTS);

  DatabaseRepublisher(Namespace namespace) {
    this.namespace = namespace;
    this.keys = namespace.keys();
  }

  /** Takes one step, and returns false if the work only waits for Kafka. */
  boolean step(Republication listed) {
    return namespace
        .transactor()
        .write(
            batchSize,
            (transaction, attempt) ->
                listed
                    .readAgain(transaction, keys)
                    .map(current -> step(transaction, current, attempt))
                    .orElse(true));
  }

  private boolean step(Transaction transaction, Republication current, BatchAttempt attempt) {
    DatabaseKeys database = namespace.database(current.databaseId());
    if (transaction.get(database.name()) == null) {
      current.remove(transaction, keys);
      return true;
    }
    switch (current.phase()) {
      case REQUESTED ->
          current
              .queuing(DatabaseSummary.start(transaction.snapshot(), database).get())
              .save(transaction, keys);
      case QUEUING -> queueBatch(transaction, current, database, attempt).save(transaction, keys);
      case SENDING -> {
        if (!Outbox.hasPublished(transaction.snapshot(), namespace, current.through())) {
          return false;
        }
        current.remove(transaction, keys);
      }
    }
    return true;
  }

  /**
   * The documents are read with conflict ranges, so no event can carry an older state than one
   * before it. Each conflict takes a document out of the walk, so writes cannot hold it up for
   * long.
   */
  private Republication queueBatch(
      Transaction transaction, Republication current, DatabaseKeys database, BatchAttempt attempt) {
    KeyRange rest =
        ChangesIndex.after(current.after()).before(KeyRange.successor(current.through().toBytes()));
    List<ChangeEntry> changes =
        ChangesIndex.read(
                transaction, database, new RangeRead(rest, attempt.size(), MAX_BYTES, false))
            .entries();
    if (changes.isEmpty()) {
      return current.sending(namespace.startNewestSequence(transaction.snapshot()).get());
    }
    attempt.narrowTo(changes.size());
    boolean withBodies =
        OutboxEntry.mayCarryBodies(current.name())
            && transaction.get(database.withheldBodies()) == null;
    DocumentReader reader = new DocumentReader(transaction, database).includingPurged();

    List<DocumentRecord> records = new ArrayList<>();
    List<DocumentReader.Wanted> wanted = new ArrayList<>();
    long bytes = 0;
    int taken = 0;
    for (Optional<DocumentRecord> found :
        reader.records(changes.stream().map(ChangeEntry::documentId).toList())) {
      if (bytes >= MAX_BYTES) {
        break;
      }
      taken++;
      found.ifPresent(records::add);
      if (withBodies && found.isPresent() && OutboxEntry.mayCarryBodyOf(found.get().winner())) {
        wanted.add(DocumentReader.Wanted.winnerOf(found.get()));
        bytes += found.get().winner().storedBytes();
      }
    }
    Sequence last = changes.get(taken - 1).sequence();
    Map<String, Document> bodies =
        reader.documents(wanted).stream()
            .collect(Collectors.toMap(Document::id, document -> document));

    return Outbox.with(
        transaction,
        namespace,
        outbox -> {
          for (DocumentRecord record : records) {
            outbox.append(
                database.laneOf(record.id()),
                OutboxEntry.republished(
                    database.id(), current.name(), record, bodies.get(record.id())));
          }
          return current.queued(last, records.size());
        });
  }
}
