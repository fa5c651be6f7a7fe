package io.viewstream.indexer.rows;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.index.Checkpoint;
import io.viewstream.common.index.StoredCheckpoint;
import io.viewstream.common.index.ViewRow;
import io.viewstream.common.sandbox.Sandbox;
import io.viewstream.common.store.BatchAttempt;
import io.viewstream.common.store.BatchSize;
import io.viewstream.common.store.Transaction;
import io.viewstream.common.store.Transactor;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** Maps a slice and writes it, in as many transactions as that takes. */
public final class SliceWriter {
  /** How a slice ended. */
  public sealed interface Outcome {}

  /** A prefix of {@code updates} updates is written. */
  public record Written(StoredCheckpoint stored, int updates) implements Outcome {}

  /** The checkpoint is not the expected one: another worker, or a repeated commit, has moved it. */
  public record Fenced() implements Outcome {}

  private static final int MAX_UPDATES_PER_TRANSACTION = 2000;

  private final Transactor transactor;
  private final Mapper mapper;
  private final Clock clock;
  private final BatchSize batchSize =
      new BatchSize(MAX_UPDATES_PER_TRANSACTION, MAX_UPDATES_PER_TRANSACTION);

  public SliceWriter(Transactor transactor, Sandbox sandbox, Clock clock, MeterRegistry meters) {
    this.clock = clock;
    this.transactor = transactor;
    this.mapper = new Mapper(sandbox, meters);
  }

  public Outcome write(IndexLane index, StoredCheckpoint start, Slice slice) {
    return write(
        index, start, slice, mapper.map(index, start.checkpoint().semantics(), slice.updates()));
  }

  /** Writes nothing, and is empty, if the functions have not done all of the slice in time. */
  public Optional<Outcome> writeWhole(
      IndexLane index, StoredCheckpoint start, Slice slice, long deadlineNanos) {
    List<Update> updates = slice.updates();
    List<List<ViewOutput>> outputs = new ArrayList<>();
    while (outputs.size() < updates.size()) {
      if (System.nanoTime() - deadlineNanos > 0) {
        return Optional.empty();
      }
      outputs.addAll(
          mapper.map(
              index,
              start.checkpoint().semantics(),
              updates.subList(outputs.size(), updates.size())));
    }
    return Optional.of(write(index, start, slice, outputs));
  }

  private Outcome write(
      IndexLane index, StoredCheckpoint start, Slice slice, List<List<ViewOutput>> outputs) {
    Written progress = new Written(start, 0);
    do {
      Written before = progress;
      if (!(transactor.write(
              batchSize,
              (transaction, attempt) ->
                  commit(
                      transaction,
                      index,
                      slice,
                      outputs,
                      before,
                      endOfBatch(slice, outputs, before.updates(), attempt)))
          instanceof Written after)) {
        return new Fenced();
      }
      progress = after;
    } while (progress.updates() < outputs.size());
    return progress;
  }

  /** Conflicts on the lane's checkpoint, and on nothing else. */
  private Outcome commit(
      Transaction transaction,
      IndexLane index,
      Slice slice,
      List<List<ViewOutput>> outputs,
      Written before,
      int to) {
    byte[] checkpointKey = index.keys().checkpoint(index.lane());
    if (!Arrays.equals(transaction.get(checkpointKey), before.stored().bytes())) {
      return new Fenced();
    }
    int from = before.updates();
    RowMutations mutations =
        new RowMutations(transaction, index, before.stored().checkpoint().phase());
    if (!slice.firstVisit()) {
      mutations.readIdIndex(slice.updates().subList(from, to));
    }
    for (int i = from; i < to; i++) {
      mutations.apply(slice.updates().get(i), outputs.get(i));
    }
    Checkpoint checkpoint = slice.checkpointAfter(to);
    mutations.finish(checkpoint.phase());
    StoredCheckpoint after = before.stored().followedBy(checkpoint);
    transaction.set(checkpointKey, after.bytes());
    if (after.isOutdated() && !after.hasFirstFormat()) {
      markHalfSurrogates(transaction, index, outputs.subList(from, to));
    }
    if (!checkpoint.built()) {
      transaction.set(
          index.keys().updated(), RecordType.BUILD_TIME.writer(8).number(clock.millis()).toArray());
    }
    return new Written(after, to);
  }

  /** The migration that looks for such rows may have passed the place of these already. */
  private static void markHalfSurrogates(
      Transaction transaction, IndexLane index, List<List<ViewOutput>> outputs) {
    if (outputs.stream()
        .flatMap(List::stream)
        .flatMap(output -> output.rows().stream())
        .anyMatch(row -> ViewRow.mayHoldHalfSurrogate(row.value()))) {
      transaction.set(index.keys().halfSurrogateMark(), RecordType.MARKER.writer(0).toArray());
    }
  }

  private static int endOfBatch(
      Slice slice, List<List<ViewOutput>> outputs, int from, BatchAttempt attempt) {
    int end = from + attempt.narrowTo(outputs.size() - from);
    long bytes = 0;
    for (int i = from; i < end; i++) {
      for (ViewOutput output : outputs.get(i)) {
        bytes += output.transactionBytes(slice.updates().get(i).id());
      }
      if (i > from && bytes > RowEncoder.MAX_TRANSACTION_BYTES_PER_DOCUMENT) {
        return from + attempt.narrowTo(i - from);
      }
    }
    return end;
  }
}
