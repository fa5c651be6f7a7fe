package io.viewstream.documents.document;

import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Reads a database's changes index, which is one range of keys or one for each lane. Callers name a
 * part of it by a range of sequences, in the form of {@link Sequence#toBytes}.
 */
public final class ChangesIndex {
  /** This is above the bytes of every sequence. */
  private static final byte[] END = HexFormat.of().parseHex("ff".repeat(Sequence.BYTES + 1));

  private static final Comparator<KeyValue> BY_SEQUENCE =
      (left, right) ->
          Arrays.compareUnsigned(
              left.key(),
              left.key().length - Sequence.BYTES,
              left.key().length,
              right.key(),
              right.key().length - Sequence.BYTES,
              right.key().length);

  /**
   * Entries that were read.
   *
   * @param more whether a limit was reached, so that there may be others
   */
  public record Page(List<ChangeEntry> entries, boolean more) {
    public Sequence lastSequence() {
      return entries.get(entries.size() - 1).sequence();
    }
  }

  private ChangesIndex() {}

  /** Returns the range of the sequences after this one. */
  public static KeyRange after(Sequence sequence) {
    return new KeyRange(KeyRange.successor(sequence.toBytes()), END);
  }

  /** Returns the ranges of keys that hold a range of sequences. */
  public static List<KeyRange> ranges(DatabaseKeys keys, KeyRange sequences) {
    return keys.acrossLanes(keys::changes).stream().map(index -> index.join(sequences)).toList();
  }

  /**
   * Reads the entries of all lanes in a range of sequences, in order. That takes one round trip, or
   * two if the entries are spread very unevenly over the lanes.
   */
  public static Page read(Reads reads, DatabaseKeys keys, RangeRead wanted) {
    List<Subspace> indexes = keys.acrossLanes(keys::changes);
    // The hash gives each lane about an equal share. The margin is four standard deviations.
    double share = (double) wanted.maxRows() / indexes.size();
    int rowsEach = (int) Math.min(wanted.maxRows(), share + 4 * Math.sqrt(share) + 1);
    RangeResult first = merge(reads, indexes, wanted, rowsEach);
    List<KeyValue> rows = new ArrayList<>(first.rows());
    boolean more = first.more();
    if (more && rows.size() < wanted.maxRows() && first.bytes() < wanted.maxBytes()) {
      byte[] last = Sequence.ending(first.lastRow().key()).toBytes();
      RangeRead rest =
          new RangeRead(
              wanted.reverse() ? wanted.range().before(last) : wanted.range().after(last),
              wanted.maxRows() - rows.size(),
              wanted.maxBytes() - (int) first.bytes(),
              wanted.reverse());
      RangeResult second = merge(reads, indexes, rest, rest.maxRows());
      rows.addAll(second.rows());
      more = second.more();
    }
    return new Page(rows.stream().map(ChangeEntry::decode).toList(), more);
  }

  /**
   * Reads from each index, and merges the rows. The result ends with the first row at which a read
   * stopped for its limit, since that index may have further rows before those of the others.
   */
  private static RangeResult merge(
      Reads reads, List<Subspace> indexes, RangeRead wanted, int rowsEach) {
    int bytesEach = (int) Math.min(wanted.maxBytes(), 2L * wanted.maxBytes() / indexes.size() + 1);
    List<RangeResult> results =
        reads.ranges(
            indexes.stream()
                .map(
                    index ->
                        new RangeRead(
                            index.join(wanted.range()), rowsEach, bytesEach, wanted.reverse()))
                .toList());
    Comparator<KeyValue> order = wanted.reverse() ? BY_SEQUENCE.reversed() : BY_SEQUENCE;
    Optional<KeyValue> stop =
        results.stream().filter(RangeResult::more).map(RangeResult::lastRow).min(order);
    List<KeyValue> rows = new ArrayList<>();
    long bytes = 0;
    for (KeyValue row :
        results.stream().flatMap(result -> result.rows().stream()).sorted(order).toList()) {
      rows.add(row);
      bytes += row.key().length + row.value().length;
      if (rows.size() == wanted.maxRows()
          || bytes >= wanted.maxBytes()
          || (stop.isPresent() && order.compare(row, stop.get()) == 0)) {
        return new RangeResult(rows, true);
      }
    }
    return new RangeResult(rows, false);
  }

  /**
   * Starts to read what some lanes have after a position of their own. Each lane's entries are in
   * order. If the lanes share one index, the limits also count the entries of other lanes.
   *
   * @param positions by lane. There must be at least one.
   */
  public static PendingRead<Page> startAfter(
      Reads reads,
      DatabaseKeys keys,
      Map<Integer, Sequence> positions,
      int entriesPerLane,
      int maxBytes) {
    Map<Integer, Sequence> starts =
        keys.isSplitByLane() ? positions : Map.of(0, Collections.min(positions.values()));
    List<RangeRead> wanted = new ArrayList<>();
    starts.forEach(
        (lane, start) ->
            wanted.add(
                new RangeRead(
                    keys.changes(lane).join(after(start)),
                    entriesPerLane * keys.lanesPerChangesIndex(),
                    maxBytes / starts.size(),
                    false)));
    return reads
        .startRanges(wanted)
        .map(
            results ->
                new Page(
                    results.stream()
                        .flatMap(result -> result.rows().stream())
                        .map(ChangeEntry::decode)
                        .filter(
                            entry ->
                                entry
                                    .sequence()
                                    .isAfter(
                                        positions.getOrDefault(entry.lane(), entry.sequence())))
                        .toList(),
                    results.stream().anyMatch(RangeResult::more)));
  }
}
