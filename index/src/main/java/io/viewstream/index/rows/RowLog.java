package io.viewstream.index.rows;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The log of row changes of one slot in an index's active generation. Views that differ only in
 * their reduce have the same slot, and so share a log. It needs the second feature level.
 *
 * <p>Each lane appends to its own part, in the transaction that changes the rows and under the
 * stamp of its commit. Stamps order the commits of all lanes, so one sequence is a position in the
 * whole log. A position always names an entry, or the log's start. A read checks that this is still
 * there, which is how it notices a trim, a rebuild or a restore.
 *
 * <p>A reader turns the log on, with {@link #keepUntil} or {@link #subscribe}, and gets a position.
 * It then reads the view's rows, in any number of later transactions, and applies the log from that
 * position on. Whenever {@link #read} gives nothing, it starts over in the generation that is
 * active by then.
 */
public record RowLog(GenerationKeys keys, int slot) {
  /**
   * The changes of some whole commits, oldest first. A document may occur several times.
   *
   * @param end the position from which to read on
   * @param more whether the log may have further entries
   */
  public record Batch(List<RowChange> changes, Sequence end, boolean more) {}

  /**
   * Reads about {@code maxBytes} of the log after a position, and at least one commit. It takes one
   * round trip, or two if there is more to read.
   *
   * @return empty if the log cannot tell all that has changed since: it is off, it was trimmed past
   *     the position, it has a break, or the position is of another log or was undone by a restore
   */
  public Optional<Batch> read(Reads reads, Sequence after, int maxBytes) {
    PendingRead<Boolean> hasEntry = entries().startHas(reads, after);
    PendingRead<List<RangeResult>> parts = entries().startAfter(reads, after, maxBytes);
    return state(reads)
        .filter(state -> state.start().incarnation() == after.incarnation())
        .filter(state -> state.start().equals(after) || hasEntry.get())
        .filter(unused -> after.version() <= reads.version())
        .flatMap(unused -> entries().decode(reads, after, parts.get()));
  }

  /** Returns the position of the rows that these reads see, or empty if the log is off. */
  public Optional<Sequence> end(Reads reads) {
    PendingRead<List<RangeResult>> last = entries().startLast(reads);
    return state(reads)
        .map(state -> entries().newest(last.get(), state.start()))
        .filter(end -> end.version() <= reads.version());
  }

  /**
   * Keeps the log on until a time at least, for a reader that stores no position. It turns the log
   * on if it is off.
   *
   * @return the log's end, or empty if the generation is not the active one
   */
  public Optional<Sequence> keepUntil(Transaction transaction, Instant time) {
    byte[] stored = transaction.get(keys.rowLog(slot));
    Optional<Sequence> end = end(transaction.snapshot());
    if (stored == null || end.isEmpty()) {
      return turnOn(transaction, time);
    }
    RowLogState state = RowLogState.decode(stored);
    if (state.keptUntil().isBefore(time)) {
      save(transaction, new RowLogState(state.start(), time, state.marks()));
    }
    return end;
  }

  /**
   * Adds a subscriber at the log's end, or moves it there. It turns the log on if it is off. A
   * subscriber keeps the log on, and holds back the entries after its position for as long as
   * {@link RowLogTrimmer} allows. It is removed together with the generation.
   *
   * @return its position, or empty if the generation is not the active one
   */
  public Optional<Sequence> subscribe(Transaction transaction, String name) {
    Optional<Sequence> end = keepUntil(transaction, Instant.EPOCH);
    end.ifPresent(position -> advance(transaction, name, position));
    return end;
  }

  /** Returns a subscriber's position, or empty if there is no such subscriber. */
  public Optional<Sequence> positionOf(Reads reads, String name) {
    return Optional.ofNullable(reads.get(subscribers().key(name))).map(Sequence::fromValue);
  }

  /**
   * Stores a subscriber's position. The transaction should first check {@link #positionOf}, which
   * fences a second reader and keeps it from writing into a generation that was removed.
   */
  public void advance(Transaction transaction, String name, Sequence position) {
    transaction.set(subscribers().key(name), position.toValue());
  }

  public void unsubscribe(Transaction transaction, String name) {
    transaction.clear(subscribers().key(name));
  }

  /** Changing the index's record fences every writer that would not log its rows. */
  private Optional<Sequence> turnOn(Transaction transaction, Instant keptUntil) {
    if (!IndexRecord.setLogged(transaction, keys, slot, true)) {
      return Optional.empty();
    }
    keys.rowLogRanges(slot).forEach(transaction::clear);
    Sequence start = new Sequence(incarnation(transaction.snapshot()), transaction.version(), -1);
    save(transaction, new RowLogState(start, keptUntil, List.of()));
    transaction.set(listing(), RecordType.MARKER.writer(0).toArray());
    return Optional.of(start);
  }

  void turnOff(Transaction transaction) {
    IndexRecord.setLogged(transaction, keys, slot, false);
    keys.rowLogRanges(slot).forEach(transaction::clear);
    transaction.clear(listing());
  }

  /**
   * A log of an earlier incarnation counts as off, because its new entries may sort before the old
   * ones.
   */
  Optional<RowLogState> state(Reads reads) {
    PendingRead<byte @Nullable []> stored = reads.startGet(keys.rowLog(slot));
    int incarnation = incarnation(reads);
    return Optional.ofNullable(stored.get())
        .map(RowLogState::decode)
        .filter(state -> state.start().incarnation() == incarnation);
  }

  void save(Transaction transaction, RowLogState state) {
    transaction.set(keys.rowLog(slot), state.encode());
  }

  RowLogEntries entries() {
    return new RowLogEntries(keys, slot);
  }

  Subspace subscribers() {
    return keys.rowLogSubscribers(slot);
  }

  private int incarnation(Reads reads) {
    return StoreMetadata.read(reads.hinted(), keys.database().keyspace()).incarnation();
  }

  private byte[] listing() {
    return keys.database().keyspace().rowLogs().key(keys.database().id(), keys.number(), slot);
  }
}
