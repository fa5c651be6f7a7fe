package io.viewstream.indexer.cleanup;

import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.document.PurgeQueue;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.events.Outbox;
import io.viewstream.events.OutboxEntry;
import io.viewstream.index.buckets.RefreshRequests;
import io.viewstream.index.catalog.CommonProgress;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.IndexViews;
import io.viewstream.indexer.commit.IdIndex;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Removes the markers of purged documents once every index of their database has passed them. With
 * a marker go its entry in the changes index and the document's entries in the ID indexes, and a
 * Kafka tombstone lets compaction drop the document from the topic. Only one thread may use an
 * instance.
 */
final class PurgeFinisher {
  private static final int MAX_PURGES_PER_TRANSACTION = 200;
  private static final int MAX_TRANSACTIONS_PER_ROUND = 50;

  /**
   * What one transaction did.
   *
   * @param countsLag whether the buckets that count the database's documents are behind
   */
  private record Step(int finished, boolean countsLag) {}

  private final Namespace namespace;
  private final Subspace queues;
  private final BatchSize batchSize =
      new BatchSize(MAX_PURGES_PER_TRANSACTION, MAX_PURGES_PER_TRANSACTION);

  /** The databases take turns in the order of their ids, and this one has had the last. */
  private long lastDatabaseId;

  PurgeFinisher(Namespace namespace) {
    this.namespace = namespace;
    this.queues = namespace.keys().purgeQueues();
  }

  /** Goes round the databases that have unfinished purges, for as long as that finishes any. */
  void runRound() {
    boolean progressed = false;
    for (int done = 0; done < MAX_TRANSACTIONS_PER_ROUND; done++) {
      lastDatabaseId = nextDatabaseId();
      if (lastDatabaseId != 0) {
        progressed |= takeTurn(namespace.database(lastDatabaseId));
      } else if (progressed) {
        progressed = false;
      } else {
        return;
      }
    }
  }

  /** Returns 0 after the last database. */
  private long nextDatabaseId() {
    RangeRead next = RangeRead.first(queues.range().from(queues.key(lastDatabaseId + 1)), 1);
    return namespace.transactor().read(reads -> reads.range(next)).rows().stream()
        .map(row -> Arrays.copyOf(row.key(), row.key().length - Sequence.BYTES))
        .map(prefix -> queues.elements(prefix).getLong(0))
        .findFirst()
        .orElse(0L);
  }

  private boolean takeTurn(DatabaseKeys keys) {
    Step step =
        namespace
            .transactor()
            .write(
                batchSize,
                (transaction, attempt) ->
                    Outbox.with(
                        transaction,
                        namespace,
                        outbox -> step(transaction, outbox, keys, attempt)));
    if (step.countsLag) {
      // The purge's event asks for this refresh too, but it may have been lost.
      RefreshRequests.forDocumentsIfCounted(namespace, List.of(keys.id()));
    }
    return step.finished > 0;
  }

  /** The buckets of the documents follow the changes index, so they must pass a marker too. */
  private static Step step(
      Transaction transaction, Outbox outbox, DatabaseKeys keys, BatchAttempt attempt) {
    Reads reads = transaction.snapshot();
    PendingRead<byte @Nullable []> cursor = reads.startGet(keys.documentBuckets().changesCursor());
    Sequence newest = Collections.max(Sequence.fromValues(reads.getAll(keys.heads())));
    Sequence counted = cursor.get() == null ? newest : Sequence.fromValue(cursor.get());
    CommonProgress indexes = CommonProgress.read(transaction, keys, counted);
    // This read makes two workers conflict, which could otherwise rewrite the same ID block.
    List<PurgeQueue.Entry> passed =
        PurgeQueue.oldest(transaction, keys, newest, attempt.size()).stream()
            .takeWhile(
                purge -> !purge.sequence().isAfter(indexes.through().get(keys.laneOf(purge.id()))))
            .toList();
    attempt.narrowTo(passed.size());
    Map<Integer, List<String>> byLane =
        removeMarkers(transaction, keys, passed).stream()
            .collect(Collectors.groupingBy(keys::laneOf));
    byLane.forEach(
        (lane, ids) -> {
          indexes.generations().forEach(each -> IdIndex.forget(transaction, each, lane, ids));
          ids.forEach(id -> outbox.append(lane, OutboxEntry.purgeTombstone(keys.id(), id)));
        });
    List<String> all = byLane.values().stream().flatMap(List::stream).toList();
    indexes.generations().forEach(each -> clearErrorsOfRemovedViews(transaction, each, all));
    PurgeQueue.remove(transaction, keys, passed);
    return new Step(passed.size(), newest.isAfter(counted));
  }

  /**
   * A view that is removed leaves its errors behind, and they may quote a purged document. Errors
   * in the other slots stay: a chained view lists groups there, whose ids may equal that of a
   * document.
   */
  private static void clearErrorsOfRemovedViews(
      Transaction transaction, GenerationKeys generation, List<String> ids) {
    Reads reads = transaction.snapshot();
    Subspace errors = generation.errors();
    if (ids.isEmpty() || reads.range(RangeRead.first(errors.range(), 1)).rows().isEmpty()) {
      return;
    }
    String index = GenerationMetadata.read(reads, generation).orElseThrow().index();
    if (IndexRecord.read(reads, generation.database(), index).orElseThrow().revision() == 0) {
      return; // No view has ever been removed from it.
    }
    IndexViews views = IndexViews.read(reads, generation.database(), index);
    for (RangeResult found :
        reads.ranges(ids.stream().map(id -> RangeRead.all(errors.child(id).range())).toList())) {
      for (KeyValue error : found.rows()) {
        if (!views.maintains((int) errors.elements(error.key()).getLong(1))) {
          transaction.clear(error.key());
        }
      }
    }
  }

  /**
   * Returns the ids whose markers it has removed. A purge has no marker if it left other leaves, or
   * if the id has been written since.
   */
  private static List<String> removeMarkers(
      Transaction transaction, DatabaseKeys keys, List<PurgeQueue.Entry> purges) {
    Iterator<Optional<DocumentRecord>> records =
        new DocumentReader(transaction.snapshot(), keys)
            .includingPurged()
            .records(purges.stream().map(PurgeQueue.Entry::id).toList())
            .iterator();
    List<PurgeQueue.Entry> marked = new ArrayList<>();
    for (PurgeQueue.Entry purge : purges) {
      records
          .next()
          .filter(record -> record.isPurged() && record.sequence().equals(purge.sequence()))
          .ifPresent(marker -> marked.add(purge));
    }
    // Only the markers get conflict ranges, so that edits of a busy document cannot hold this up.
    transaction.getAll(marked.stream().map(purge -> keys.revisions(purge.id())).toList());
    for (PurgeQueue.Entry purge : marked) {
      transaction.clear(keys.revisions(purge.id()));
      transaction.clear(keys.changes(keys.laneOf(purge.id())).join(purge.sequence().toBytes()));
    }
    return marked.stream().map(PurgeQueue.Entry::id).toList();
  }
}
