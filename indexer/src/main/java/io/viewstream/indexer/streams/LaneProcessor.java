package io.viewstream.indexer.streams;

import io.viewstream.events.Event;
import io.viewstream.indexer.lanes.AssignedLanes;
import io.viewstream.indexer.lanes.Lane;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.ProcessorSupplier;
import org.apache.kafka.streams.processor.api.Record;
import org.jspecify.annotations.Nullable;

/**
 * Passes the records of one partition to its lane. The worker holds the lane for as long as Kafka
 * Streams assigns it the partition.
 */
final class LaneProcessor implements Processor<byte[], byte[], Void, Void> {
  private final AssignedLanes lanes;
  private final SkipLog skips;
  private final BooleanSupplier leaving;
  private @Nullable Lane lane;
  private int partition;

  /**
   * Returns the worker's whole topology: one source, and one processor for each partition.
   *
   * @param leaving whether the worker is leaving its consumer group. The processors then do nothing
   *     more, because each wait for a store that does not answer would keep the worker in the group
   *     for longer.
   */
  static Topology topology(
      String topic, AssignedLanes lanes, SkipLog skips, BooleanSupplier leaving) {
    ProcessorSupplier<byte[], byte[], Void, Void> processors =
        () -> new LaneProcessor(lanes, skips, leaving);
    return new Topology()
        .addSource("changes", new ByteArrayDeserializer(), new ByteArrayDeserializer(), topic)
        .addProcessor("index", processors, "changes");
  }

  private LaneProcessor(AssignedLanes lanes, SkipLog skips, BooleanSupplier leaving) {
    this.lanes = lanes;
    this.skips = skips;
    this.leaving = leaving;
  }

  @Override
  public void init(ProcessorContext<Void, Void> context) {
    partition = context.taskId().partition();
    lane = leaving.getAsBoolean() ? null : lanes.take(partition);
  }

  @Override
  public void process(Record<byte[], byte[]> record) {
    byte[] value = record.value();
    if (value == null || lane == null || leaving.getAsBoolean()) {
      return;
    }
    try {
      Optional<Event> event = lanes.parse(value, lane::indexes);
      event.ifPresent(lane::accept);
      if (event.isEmpty() && Event.parse(value).isEmpty()) {
        skips.skipped(partition, "by one offset", "It is not an event in a known format.");
      }
    } catch (RuntimeException e) {
      skips.skipped(partition, "by one offset", e.toString());
    }
  }

  @Override
  public void close() {
    if (lane != null) {
      lane.close();
    }
  }
}
