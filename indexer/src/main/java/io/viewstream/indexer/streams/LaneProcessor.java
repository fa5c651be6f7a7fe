package io.viewstream.indexer.streams;

import static java.util.Objects.requireNonNull;

import io.viewstream.indexer.lanes.Lane;
import io.viewstream.indexer.lanes.Lanes;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.jspecify.annotations.Nullable;

/** Holds a lane for as long as its task holds the partition. */
final class LaneProcessor implements Processor<byte[], byte[], Void, Void> {
  private final Lanes lanes;
  private @Nullable Lane lane;

  LaneProcessor(Lanes lanes) {
    this.lanes = lanes;
  }

  @Override
  public void init(ProcessorContext<Void, Void> context) {
    lane = lanes.take(context.taskId().partition());
  }

  @Override
  public void process(Record<byte[], byte[]> record) {
    if (record.value() != null) {
      lanes.parse(record.value()).ifPresent(requireNonNull(lane)::accept);
    }
  }

  @Override
  public void close() {
    if (lane != null) {
      lane.close();
    }
  }
}
