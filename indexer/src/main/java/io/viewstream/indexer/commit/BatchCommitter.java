package io.viewstream.indexer.commit;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IdIndexEntry;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Transaction;
import io.viewstream.store.Transactor;
import java.time.Clock;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Stores a prepared batch in an index of any kind, in as many transactions as that takes. Each
 * transaction checks that the lane's checkpoint and the index's views are still the expected ones,
 * writes some of the documents, and stores the checkpoint that follows them. Safe for use by many
 * threads.
 */
public final class BatchCommitter {
  /**
   * What a commit has stored.
   *
   * @param stored the lane's new checkpoint
   * @param updates how many updates were written, counted from the start of the batch
   */
  public record Written(StoredCheckpoint stored, int updates) {}

  /**
   * The reads that a transaction needs before it writes some documents of a lane.
   *
   * @param entries the documents' entries in the ID index, by id
   */
  public record LaneReads(
      PendingRead<byte @Nullable []> checkpoint,
      PendingRead<byte @Nullable []> indexRecord,
      PendingRead<Map<String, byte[]>> entries) {}

  private static final int MAX_UPDATES_PER_TRANSACTION = 2000;

  private final Transactor transactor;

  private final Clock clock;
  private final BatchSize batchSize =
      new BatchSize(MAX_UPDATES_PER_TRANSACTION, MAX_UPDATES_PER_TRANSACTION);

  public BatchCommitter(Transactor transactor, Clock clock) {
    this.transactor = transactor;

    this.clock = clock;
  }

  /**
   * Writes the updates of a batch that have been prepared. The result is empty if the writer is
   * fenced, which means that the index's views have changed, or that the lane's checkpoint was not
   * the expected one. Either another writer has moved it, or an earlier attempt committed without
   * saying so. The caller must read both again.
   *
   * @param start the checkpoint from which the batch was read
   * @param prepared what the maintainer made of the batch's first updates
   */
  public <P> Optional<Written> commit(
      IndexLane index,
      IndexMaintainer<P> maintainer,
      StoredCheckpoint start,
      UpdateBatch batch,
      List<P> prepared) {
    Write<P> write = new Write<>(index, maintainer, batch, prepared);
    Optional<Written> progress = Optional.of(new Written(start, 0));
    do {
      Written before = progress.get();
      progress =
          transactor.write(
              batchSize, (transaction, attempt) -> write.next(transaction, before, attempt));
    } while (progress.isPresent() && progress.get().updates() < prepared.size());
    return progress;
  }

  /**
   * Writes a whole batch in the caller's transaction, unless the writer is fenced.
   *
   * @param started what {@link #startReads} returned for the batch's documents
   */
  public <P> Optional<Written> writeWithin(
      Transaction transaction,
      IndexLane index,
      IndexMaintainer<P> maintainer,
      StoredCheckpoint start,
      UpdateBatch batch,
      List<P> prepared,
      LaneReads started) {
    return new Write<>(index, maintainer, batch, prepared)
        .write(transaction, new Written(start, 0), prepared.size(), started);
  }

  /** The transactions that write one batch. */
  private final class Write<P> {
    private final IndexLane index;
    private final IndexMaintainer<P> maintainer;
    private final UpdateBatch batch;
    private final List<DocumentUpdate> updates;
    private final List<P> prepared;

    Write(IndexLane index, IndexMaintainer<P> maintainer, UpdateBatch batch, List<P> prepared) {
      this.index = index;
      this.maintainer = maintainer;
      this.batch = batch;
      this.updates = batch.updates();
      this.prepared = prepared;
    }

    /** Writes as many of the next updates as fit. */
    Optional<Written> next(Transaction transaction, Written before, BatchAttempt attempt) {
      int to = endOfTransaction(before.updates(), attempt);
      List<String> ids =
          batch.firstVisit()
              ? List.of()
              : updates.subList(before.updates(), to).stream().map(DocumentUpdate::id).toList();
      return write(transaction, before, to, startReads(transaction, index, ids));
    }

    Optional<Written> write(Transaction transaction, Written before, int to, LaneReads started) {
      if (!Arrays.equals(started.checkpoint.get(), before.stored().bytes())
          || !index.isCurrent(started.indexRecord.get())) {
        return Optional.empty();
      }
      int from = before.updates();
      IndexMaintainer.Writer<P> writer = maintainer.begin(transaction, before.stored());
      apply(transaction, writer, started.entries.get(), from, to);
      Checkpoint checkpoint = batch.checkpointAfter(to);
      StoredCheckpoint after =
          before
              .stored()
              .advance(
                  transaction, index.keys(), index.lane(), checkpoint, writer.finish(checkpoint));
      if (!checkpoint.built()) {
        transaction.set(
            index.keys().updated(index.lane()),
            RecordType.BUILD_TIME.writer(8).number(clock.millis()).toArray());
      }
      return Optional.of(new Written(after, to));
    }

    /**
     * Replaces the documents' rows and ID index entries. It skips an event that is not newer than
     * the indexed version of its document.
     */
    private void apply(
        Transaction transaction,
        IndexMaintainer.Writer<P> writer,
        Map<String, byte[]> entries,
        int from,
        int to) {
      Subspace idIndex = index.keys().idIndex(index.lane());

      for (int i = from; i < to; i++) {
        DocumentUpdate update = updates.get(i);
        byte[] previous = entries.get(update.id());
        if (previous == null
            || update.fromStore()
            || update.sequence().isAfter(IdIndexEntry.sequence(previous))) {
          byte[] content =
              writer.replace(
                  update.id(),
                  previous == null ? null : IdIndexEntry.content(previous),
                  prepared.get(i));
          byte[] entry = IdIndexEntry.encode(update.sequence(), content);
          ChunkedRecords.ID_ENTRY.write(
              transaction, idIndex.key(update.id()), entry, previous == null ? 0 : previous.length);
          entries.put(update.id(), entry);
        }
      }
    }

    /** Returns the position after the last update that fits, which includes at least one. */
    private int endOfTransaction(int from, BatchAttempt attempt) {
      int end = from + attempt.narrowTo(prepared.size() - from);
      long bytes = 0;
      for (int i = from; i < end; i++) {
        bytes += maintainer.transactionBytes(updates.get(i).id(), prepared.get(i));
        if (i > from && bytes > IndexMaintainer.MAX_TRANSACTION_BYTES_PER_DOCUMENT) {
          return from + attempt.narrowTo(i - from);
        }
      }
      return end;
    }
  }

  /**
   * Starts the reads for a write of these documents. Only the lane's checkpoint and the index's
   * record have a read conflict range. That is enough, because every transaction that changes the
   * ID index also changes the checkpoint.
   */
  public static LaneReads startReads(Transaction transaction, IndexLane index, List<String> ids) {
    Subspace idIndex = index.keys().idIndex(index.lane());
    PendingRead<List<byte @Nullable []>> started =
        ChunkedRecords.ID_ENTRY.startGroups(
            transaction.snapshot(),
            ids.isEmpty() ? List.of() : List.of(ids.stream().map(id -> idIndex.key(id)).toList()));
    return new LaneReads(
        transaction.startGet(index.keys().checkpoint(index.lane())),
        transaction.startGet(index.recordKey()),
        () -> {
          Iterator<byte @Nullable []> stored = started.get().iterator();
          Map<String, byte[]> entries = new HashMap<>();
          for (String id : ids) {
            byte[] entry = stored.next();
            if (entry != null) {
              entries.put(id, entry);
            }
          }
          return entries;
        });
  }
}
