package io.viewstream.indexer.commit;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Sequence;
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

  /**
   * FoundationDB advises transactions of under 1 MB, since larger ones delay other clients. One
   * document is never split, so a transaction may be larger than this.
   */
  private static final long TRANSACTION_BYTES = 1_000_000;

  private final Clock clock;
  private final BatchSize batchSize =
      new BatchSize(MAX_UPDATES_PER_TRANSACTION, MAX_UPDATES_PER_TRANSACTION);

  public BatchCommitter(Clock clock) {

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
      Transactor transactor,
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
        .write(transaction, new Written(start, 0), prepared.size(), Long.MAX_VALUE, started);
  }

  /** The transactions that write one batch. */
  private final class Write<P> {
    private final IndexLane index;
    private final IndexMaintainer<P> maintainer;
    private final UpdateBatch batch;
    private final List<DocumentUpdate> updates;
    private final List<P> prepared;

    /**
     * Is lowered once a transaction has ended early, so that the next reads fewer entries in vain.
     */
    private int maxUpdates = Integer.MAX_VALUE;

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
              : updates.subList(before.updates(), to).stream()
                  .filter(update -> !update.created())
                  .map(DocumentUpdate::id)
                  .toList();
      LaneReads started = startReads(transaction, index, before.stored().checkpoint(), ids);
      return write(transaction, before, to, TRANSACTION_BYTES, started);
    }

    /**
     * Writes the updates before {@code end}, or fewer if they reach {@code maxBytes}. That happens
     * if they remove many rows, which is known only once the ID index is read.
     */
    Optional<Written> write(
        Transaction transaction, Written before, int end, long maxBytes, LaneReads started) {
      if (!Arrays.equals(started.checkpoint.get(), before.stored().bytes())
          || !index.isCurrent(started.indexRecord.get())) {
        return Optional.empty();
      }
      // Lost rows are computed again from the checkpoint, but a log of row changes has readers who
      // would have seen them.
      if (index.loggedSlots().isEmpty()) {
        transaction.deferSync();
      }
      int from = before.updates();
      IndexMaintainer.Writer<P> writer =
          maintainer.begin(transaction, index.lane(), before.stored());
      IdIndex idIndex = new IdIndex(transaction, index.keys(), index.lane());
      Map<String, byte[]> entries = started.entries.get();
      int to = from;
      while (to < end && writer.writtenBytes() < maxBytes) {
        apply(writer, idIndex, entries, to++);
      }
      idIndex.flush();
      maxUpdates = to < end ? 2 * (to - from) : Integer.MAX_VALUE;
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
     * Replaces a document's rows and its entry in the ID index. It skips an event that is not newer
     * than the indexed version of the document.
     */
    private void apply(
        IndexMaintainer.Writer<P> writer,
        IdIndex idIndex,
        Map<String, byte[]> entries,
        int position) {
      DocumentUpdate update = updates.get(position);
      byte[] previous = entries.get(update.id());
      if (previous != null
          && !update.fromStore()
          && !update.sequence().isAfter(IdIndexEntry.sequence(previous))) {
        return;
      }
      byte[] content =
          writer.replace(
              update.id(),
              previous == null ? null : IdIndexEntry.content(previous),
              prepared.get(position));
      byte[] entry = IdIndexEntry.encode(update.sequence(), content);
      if (batch.firstVisit()) {
        idIndex.append(update, entry);
      } else if (previous != null && isOnlyInTopic(update)) {
        idIndex.remove(update.id(), previous);
      } else {
        idIndex.replace(update.id(), previous, entry);
        entries.put(update.id(), entry);
      }
    }

    /** Whether a scan has found that the store lacks a document that the replay has indexed. */
    private boolean isOnlyInTopic(DocumentUpdate update) {
      return update.checkpoint().phase() instanceof Checkpoint.Scan
          && update.sequence().equals(Sequence.ZERO);
    }

    /** Returns the position after the last update that fits, which includes at least one. */
    private int endOfTransaction(int from, BatchAttempt attempt) {
      int end = from + attempt.narrowTo(Math.min(maxUpdates, prepared.size() - from));
      long bytes = 0;
      for (int i = from; i < end; i++) {
        bytes += maintainer.transactionBytes(updates.get(i).id(), prepared.get(i));
        if (i > from && bytes > TRANSACTION_BYTES) {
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
   *
   * @param expected a checkpoint whose build has come as far as the one that the write will check
   */
  public static LaneReads startReads(
      Transaction transaction, IndexLane index, Checkpoint expected, List<String> ids) {
    return new LaneReads(
        transaction.startGet(index.keys().checkpoint(index.lane())),
        transaction.startGet(index.recordKey()),
        new IdIndex(transaction, index.keys(), index.lane()).start(expected, ids));
  }
}
