package io.viewstream.indexer.commit;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IdIndexEntry;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.Transaction;
import io.viewstream.store.Transactor;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Writes a slice into an index of any kind, in as many transactions as that takes. Each transaction
 * checks that the lane's checkpoint is the one that the slice began from, applies some of the
 * documents, and stores the checkpoint after them.
 */
public final class BatchCommitter {
  /** How a slice ended. */
  public sealed interface Outcome {}

  /** A prefix of {@code updates} updates is written. */
  public record Written(StoredCheckpoint stored, int updates) implements Outcome {}

  /** The checkpoint is not the expected one: another worker, or a repeated commit, has moved it. */
  public record Fenced() implements Outcome {}

  private static final int MAX_UPDATES_PER_TRANSACTION = 2000;

  private final Transactor transactor;
  private final IndexKinds kinds;
  private final Clock clock;
  private final BatchSize batchSize =
      new BatchSize(MAX_UPDATES_PER_TRANSACTION, MAX_UPDATES_PER_TRANSACTION);

  public BatchCommitter(Transactor transactor, IndexKinds kinds, Clock clock) {
    this.transactor = transactor;
    this.kinds = kinds;
    this.clock = clock;
  }

  /** Writes as much of the slice as the index's kind prepares in one go. */
  public Outcome write(IndexLane index, StoredCheckpoint start, UpdateBatch batch) {
    Write<?> write = new Write<>(index, kinds.open(index), start, batch);
    write.prepareMore();
    return write.commitPrepared();
  }

  /** Writes nothing, and is empty, if all of the slice is not prepared in time. */
  public Optional<Outcome> writeWhole(
      IndexLane index, StoredCheckpoint start, UpdateBatch batch, long deadlineNanos) {
    Write<?> write = new Write<>(index, kinds.open(index), start, batch);
    while (write.prepared.size() < batch.updates().size()) {
      if (System.nanoTime() - deadlineNanos > 0) {
        return Optional.empty();
      }
      write.prepareMore();
    }
    return Optional.of(write.commitPrepared());
  }

  /** The writing of one slice. */
  private final class Write<P> {
    private final IndexLane index;
    private final IndexMaintainer<P> maintainer;
    private final StoredCheckpoint start;
    private final UpdateBatch batch;
    private final List<DocumentUpdate> updates;
    private final List<P> prepared = new ArrayList<>();

    Write(
        IndexLane index, IndexMaintainer<P> maintainer, StoredCheckpoint start, UpdateBatch batch) {
      this.index = index;
      this.maintainer = maintainer;
      this.start = start;
      this.batch = batch;
      this.updates = batch.updates();
    }

    void prepareMore() {
      prepared.addAll(
          maintainer.prepare(
              updates.subList(prepared.size(), updates.size()), start.checkpoint().semantics()));
    }

    Outcome commitPrepared() {
      Written progress = new Written(start, 0);
      do {
        Written before = progress;
        if (!(transactor.write(
                batchSize,
                (transaction, attempt) ->
                    commit(transaction, before, endOfBatch(before.updates(), attempt)))
            instanceof Written after)) {
          return new Fenced();
        }
        progress = after;
      } while (progress.updates() < prepared.size());
      return progress;
    }

    /** Conflicts on the lane's checkpoint, and on nothing else. */
    private Outcome commit(Transaction transaction, Written before, int to) {
      byte[] checkpointKey = index.keys().checkpoint(index.lane());
      if (!Arrays.equals(transaction.get(checkpointKey), before.stored().bytes())) {
        return new Fenced();
      }
      int from = before.updates();
      IndexMaintainer.Writer<P> writer = maintainer.begin(transaction, before.stored());
      apply(transaction, writer, from, to);
      Checkpoint checkpoint = batch.checkpointAfter(to);
      writer.finish(checkpoint);
      StoredCheckpoint after = before.stored().followedBy(checkpoint);
      transaction.set(checkpointKey, after.bytes());
      if (!checkpoint.built()) {
        transaction.set(
            index.keys().updated(),
            RecordType.BUILD_TIME.writer(8).number(clock.millis()).toArray());
      }
      return new Written(after, to);
    }

    /** Keeps the ID index, and passes over an event that is older than what the index has. */
    private void apply(
        Transaction transaction, IndexMaintainer.Writer<P> writer, int from, int to) {
      Subspace idIndex = index.keys().idIndex(index.lane());
      Map<String, byte[]> entries =
          batch.firstVisit()
              ? new HashMap<>()
              : readEntries(transaction, idIndex, updates.subList(from, to));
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

    private int endOfBatch(int from, BatchAttempt attempt) {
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

  /** A snapshot read will do, because whoever changes the ID index also changes the checkpoint. */
  private static Map<String, byte[]> readEntries(
      Transaction transaction, Subspace idIndex, List<DocumentUpdate> updates) {
    Iterator<byte @Nullable []> stored =
        ChunkedRecords.ID_ENTRY
            .readAll(
                transaction.snapshot(),
                updates.stream().map(update -> idIndex.key(update.id())).toList())
            .iterator();
    Map<String, byte[]> entries = new HashMap<>();
    for (DocumentUpdate update : updates) {
      byte[] entry = stored.next();
      if (entry != null) {
        entries.put(update.id(), entry);
      }
    }
    return entries;
  }
}
