package io.viewstream.index.rows;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * The stored entries of one slot's log. An entry holds the {@link RowChange}s of one commit in one
 * lane, and an empty entry is a break. It is split into parts, each keyed by the commit's stamp and
 * the part's number.
 *
 * <p>The position of a commit is a sequence with its stamp, whose low 16 bits are the highest lane
 * that has an entry of it.
 */
record RowLogEntries(GenerationKeys keys, int slot) {
  private static final int PART_BYTES = 20_000;
  private static final int LANE_MASK = 0xFFFF;

  void append(Transaction transaction, int lane, byte[] entry) {
    Subspace log = inLane(lane);
    for (int part = 0; part == 0 || part * PART_BYTES < entry.length; part++) {
      int from = part * PART_BYTES;
      byte[] bytes = Arrays.copyOfRange(entry, from, Math.min(entry.length, from + PART_BYTES));
      transaction.setStampedKey(
          key(lane, Sequence.ZERO, part),
          log.prefix().length,
          RecordType.ROW_LOG_ENTRY.writer(bytes.length).put(bytes).toArray());
    }
  }

  /** Starts to read whether the commit at a position is in the log. */
  PendingRead<Boolean> startHas(Reads reads, Sequence position) {
    int lane = position.order() & LANE_MASK;
    return lane < keys.database().lanes()
        ? reads.startGet(key(lane, position, 0)).map(Objects::nonNull)
        : () -> false;
  }

  /** Starts to read the last part of each lane, for {@link #newest}. */
  PendingRead<List<RangeResult>> startLast(Reads reads) {
    return reads.startRanges(eachLane(lane -> RangeRead.last(all(lane), 1)));
  }

  /** Returns the position of the newest commit among some parts, or else {@code start}. */
  Sequence newest(List<RangeResult> byLane, Sequence start) {
    Sequence newest = start;
    for (int lane = 0; lane < byLane.size(); lane++) {
      for (KeyValue part : byLane.get(lane).rows()) {
        Sequence position = positionOf(lane, part, start);
        newest = position.isAfter(newest) ? position : newest;
      }
    }
    return newest;
  }

  /** Starts to read the parts after a position. The lanes share {@code maxBytes} equally. */
  PendingRead<List<RangeResult>> startAfter(Reads reads, Sequence position, int maxBytes) {
    int share = Math.max(1, maxBytes / keys.database().lanes());
    return reads.startRanges(
        eachLane(
            lane ->
                new RangeRead(
                    all(lane).from(bound(lane, position)), Integer.MAX_VALUE, share, false)));
  }

  /**
   * Decodes what {@link #startAfter} has read, up to the last commit that every lane has reached.
   * It reads the rest of that commit if need be. The result is empty if there is a break.
   */
  Optional<RowLog.Batch> decode(Reads reads, Sequence after, List<RangeResult> byLane) {
    Optional<Sequence> cut =
        IntStream.range(0, byLane.size())
            .filter(lane -> byLane.get(lane).more())
            .mapToObj(lane -> positionOf(LANE_MASK, byLane.get(lane).lastRow(), after))
            .min(Comparator.naturalOrder());
    List<PendingRead<List<KeyValue>>> rests =
        eachLane(
            lane -> cut.isEmpty() ? List::of : startRest(reads, lane, byLane.get(lane), cut.get()));
    NavigableMap<Sequence, ByteWriter> entries = new TreeMap<>();
    for (int lane = 0; lane < byLane.size(); lane++) {
      for (List<KeyValue> parts : List.of(byLane.get(lane).rows(), rests.get(lane).get())) {
        for (KeyValue part : parts) {
          entries
              .computeIfAbsent(positionOf(lane, part, after), unused -> new ByteWriter(256))
              .put(RecordType.ROW_LOG_ENTRY.reader(part.value()).rest());
        }
      }
    }
    cut.ifPresent(last -> entries.tailMap(last, false).clear());
    List<RowChange> changes = new ArrayList<>();
    for (ByteWriter entry : entries.values()) {
      if (entry.size() == 0) {
        return Optional.empty();
      }
      ByteReader reader = new ByteReader(entry.toArray());
      while (reader.position() < entry.size()) {
        changes.add(RowChange.read(reader));
      }
    }
    return Optional.of(
        new RowLog.Batch(changes, entries.isEmpty() ? after : entries.lastKey(), cut.isPresent()));
  }

  private PendingRead<List<KeyValue>> startRest(
      Reads reads, int lane, RangeResult read, Sequence last) {
    if (!read.more()) {
      return List::of;
    }
    KeyRange rest = all(lane).after(read.lastRow().key()).before(bound(lane, last));
    return rest.isEmpty() ? List::of : reads.startRange(RangeRead.all(rest)).map(RangeResult::rows);
  }

  /** Removes the commits up to and including the one at a position. */
  void clearThrough(Transaction transaction, Sequence position) {
    eachLane(lane -> all(lane).before(bound(lane, position))).forEach(transaction::clear);
  }

  /** A key does not hold the incarnation, so it is taken from another position of the log. */
  private static Sequence positionOf(int lane, KeyValue part, Sequence other) {
    ByteBuffer key = ByteBuffer.wrap(part.key());
    int stamp = part.key().length - Long.BYTES - Integer.BYTES;
    return new Sequence(
        other.incarnation(),
        key.getLong(stamp),
        (key.getInt(stamp + Long.BYTES) & ~LANE_MASK) | lane);
  }

  private byte[] key(int lane, Sequence commit, int part) {
    return inLane(lane)
        .join(
            ByteBuffer.allocate(Long.BYTES + Integer.BYTES)
                .putLong(commit.version())
                .putInt((commit.order() & ~LANE_MASK) | part)
                .array());
  }

  /** Returns a key that is above every part of a commit, and below every later commit. */
  private byte[] bound(int lane, Sequence commit) {
    return key(lane, commit, LANE_MASK);
  }

  private KeyRange all(int lane) {
    return inLane(lane).range();
  }

  private Subspace inLane(int lane) {
    return keys.rowLogEntries(slot, lane);
  }

  private <T> List<T> eachLane(IntFunction<T> ofLane) {
    return IntStream.range(0, keys.database().lanes()).mapToObj(ofLane).toList();
  }
}
