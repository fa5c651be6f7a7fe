package io.viewstream.index.catalog;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.GenerationKeys.Statistic;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The counters of a generation's views, or changes to them. It is for one thread.
 *
 * <p>In a database that is split by lane, each lane's checkpoint holds that lane's counts. A query
 * reads the checkpoints anyway, so it needs no further key. Other databases have a key for each
 * counter, to which all lanes add. A chained view has such keys in any database, because no lane
 * writes it.
 */
public final class ViewCounts {
  /** The order in which a checkpoint stores the counters of one view. */
  private static final List<Statistic> STORED =
      List.of(Statistic.ROWS, Statistic.BYTES, Statistic.ERRORS);

  private long[] values = new long[0];

  /** Reads the counters of a generation, at least those of the given slots of ordinary views. */
  public static ViewCounts read(Reads reads, GenerationKeys generation, Set<Integer> slots) {
    return generation.database().isSplitByLane()
        ? sum(StoredCheckpoint.readAll(reads, generation).orElse(List.of()))
        : new ViewCounts().plusKeys(reads, generation, slots);
  }

  /** Reads the counters of a generation, at least those of the given views of either sort. */
  public static ViewCounts of(Reads reads, GenerationKeys generation, List<ViewLocation> views) {
    Map<Boolean, Set<Integer>> slots =
        views.stream()
            .collect(
                Collectors.partitioningBy(
                    ViewLocation::isChained,
                    Collectors.mapping(ViewLocation::slot, Collectors.toSet())));
    return read(reads, generation, slots.getOrDefault(false, Set.of()))
        .plusKeys(reads, generation, slots.getOrDefault(true, Set.of()));
  }

  private ViewCounts plusKeys(Reads reads, GenerationKeys generation, Set<Integer> slots) {
    List<byte[]> keys = new ArrayList<>();
    slots.forEach(
        slot -> STORED.forEach(statistic -> keys.add(generation.statistic(slot, statistic))));
    Iterator<byte @Nullable []> stored = reads.getAll(keys).iterator();
    slots.forEach(
        slot -> STORED.forEach(statistic -> add(slot, statistic, Counters.decode(stored.next()))));
    return this;
  }

  /**
   * Starts to read how many rows a view has.
   *
   * @param checkpoints starts to read the generation's checkpoints, or returns such a read that the
   *     transaction has started already
   */
  public static PendingRead<Long> startRows(
      Reads reads,
      GenerationKeys generation,
      ViewLocation view,
      Supplier<PendingRead<List<StoredCheckpoint>>> checkpoints) {
    return generation.database().isSplitByLane() && !view.isChained()
        ? checkpoints.get().map(lanes -> sum(lanes).get(view.slot(), Statistic.ROWS))
        : reads.startGet(generation.statistic(view.slot(), Statistic.ROWS)).map(Counters::decode);
  }

  private static ViewCounts sum(List<StoredCheckpoint> lanes) {
    ViewCounts sum = new ViewCounts();
    lanes.forEach(lane -> sum.addEncoded(lane.counts()));
    return sum;
  }

  public long get(int view, Statistic statistic) {
    int index = indexOf(view, statistic);
    return index < values.length ? values[index] : 0;
  }

  public void add(int view, Statistic statistic, long change) {
    add(indexOf(view, statistic), change);
  }

  private static int indexOf(int view, Statistic statistic) {
    return view * STORED.size() + STORED.indexOf(statistic);
  }

  private void add(int index, long change) {
    if (index >= values.length) {
      values = Arrays.copyOf(values, (index / STORED.size() + 1) * STORED.size());
    }
    values[index] += change;
  }

  private void addEncoded(byte[] encoded) {
    ByteReader reader = new ByteReader(encoded);
    for (int index = 0; reader.position() < encoded.length; index++) {
      add(index, reader.number());
    }
  }

  /** Returns the encoded counts of a checkpoint, with these changes added. */
  byte[] addedTo(byte[] encoded) {
    ViewCounts sum = new ViewCounts();
    sum.values = values.clone();
    sum.addEncoded(encoded);
    ByteWriter writer = new ByteWriter(encoded.length + 16);
    Arrays.stream(sum.values).forEach(writer::number);
    return writer.toArray();
  }

  /**
   * Adds these changes to the counters of a database that is not split by lane, or of a chained
   * view.
   */
  public void addToKeys(Transaction transaction, GenerationKeys generation) {
    for (int index = 0; index < values.length; index++) {
      if (values[index] != 0) {
        transaction.add(
            generation.statistic(index / STORED.size(), STORED.get(index % STORED.size())),
            values[index]);
      }
    }
  }
}
