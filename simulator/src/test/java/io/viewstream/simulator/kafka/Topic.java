package io.viewstream.simulator.kafka;

import io.viewstream.relay.OutboxBatch;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The topic's partitions, one for each lane. */
public final class Topic {
  /** A record of a partition. A tombstone has no value. */
  record Stored(long offset, ByteBuffer key, byte @Nullable [] value) {}

  private static final class Partition {
    final NavigableMap<Long, Stored> records = new TreeMap<>();
    long end;
    int batchesUnderWay;
  }

  private final List<Partition> partitions;
  private Consumer<Integer> onAppend = lane -> {};
  private Runnable beforeCompaction = () -> {};

  public Topic(int lanes) {
    partitions = Stream.generate(Partition::new).limit(lanes).toList();
  }

  int lanes() {
    return partitions.size();
  }

  void onAppend(Consumer<Integer> listener) {
    onAppend = listener;
  }

  public void beforeCompaction(Runnable listener) {
    beforeCompaction = listener;
  }

  void append(int lane, OutboxBatch.Message message) {
    Partition partition = partitions.get(lane);
    partition.records.put(
        partition.end, new Stored(partition.end, ByteBuffer.wrap(message.key()), message.value()));
    partition.end++;
    onAppend.accept(lane);
  }

  /** Changes the number of batches that relays are sending to a lane, and returns it. */
  int addBatchesUnderWay(int lane, int change) {
    partitions.get(lane).batchesUnderWay += change;
    return partitions.get(lane).batchesUnderWay;
  }

  long end(int lane) {
    return partitions.get(lane).end;
  }

  /**
   * Reads from an offset. One past the end stands for the beginning, as a consumer's reset makes
   * it.
   */
  List<Stored> read(int lane, long offset, int maxRecords) {
    return partitions.get(lane).records.tailMap(offset > end(lane) ? 0 : offset).values().stream()
        .limit(maxRecords)
        .toList();
  }

  /** Keeps only the last record of each key, and not that either if it is a tombstone. */
  public void compact() {
    beforeCompaction.run();
    for (Partition partition : partitions) {
      Set<ByteBuffer> later = new HashSet<>();
      partition
          .records
          .descendingMap()
          .values()
          .removeIf(record -> !later.add(record.key) || record.value == null);
    }
  }

  /** Deletes the topic and creates it again, so that its offsets start at 0. */
  public void delete() {
    for (Partition partition : partitions) {
      partition.records.clear();
      partition.end = 0;
    }
  }
}
