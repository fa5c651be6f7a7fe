package io.viewstream.simulator.kafka;

import io.viewstream.events.Event;
import io.viewstream.indexer.lanes.AssignedLanes;
import io.viewstream.indexer.source.TopicReader;
import io.viewstream.relay.OutboxBatch;
import io.viewstream.relay.Publisher;
import io.viewstream.republish.TopicRecords;
import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Fault;
import io.viewstream.simulator.runtime.Faults;
import io.viewstream.simulator.runtime.Machine;
import io.viewstream.simulator.runtime.Recovery;
import io.viewstream.simulator.runtime.Scheduler;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.common.KafkaException;

/** One machine's way to the {@link Topic}, as its relay's producer and its replays' consumers. */
public final class KafkaClient implements Publisher, AssignedLanes.TopicSource {
  private static final long LATENCY_MILLIS = 5;
  private static final long LONGEST_DELAY_MILLIS = 1500;

  private final Machine machine;
  private final Scheduler scheduler;
  private final Dice dice;
  private final Faults faults;
  private final Topic topic;
  private long cutUntil;

  public KafkaClient(Machine machine, Topic topic) {
    this.machine = machine;
    this.scheduler = machine.scheduler();
    this.dice = scheduler.dice();
    this.faults = scheduler.faults();
    this.topic = topic;
  }

  public void cutFor(Duration time) {
    cutUntil = Math.max(cutUntil, scheduler.now() + time.toNanos());
  }

  public boolean isCut() {
    return cutUntil > scheduler.now();
  }

  /** Lets other tasks run for the time of a call, and returns whether it reached Kafka. */
  boolean call() {
    scheduler.sleep(dice.upToMillis(LATENCY_MILLIS));
    return !isCut();
  }

  @Override
  public CompletableFuture<Void> publish(OutboxBatch batch) {
    if (!call() && dice.chance(0.5)) {
      throw new KafkaException("The topic's metadata is not available.");
    }
    scheduler
        .trace()
        .add("sends %d events to lane %d".formatted(batch.messages().size(), batch.lane()));
    if (topic.addBatchesUnderWay(batch.lane(), 1) > 1) {
      scheduler.trace().count(Recovery.TWO_RELAYS_ON_ONE_LANE);
    }
    CompletableFuture<Void> result = new CompletableFuture<>();
    scheduler.after(
        dice.upToMillis(isCut() ? LONGEST_DELAY_MILLIS : LATENCY_MILLIS),
        () -> arrive(batch, result));
    return result;
  }

  private void arrive(OutboxBatch batch, CompletableFuture<Void> result) {
    topic.addBatchesUnderWay(batch.lane(), -1);
    if (!isCut()) {
      batch.messages().forEach(message -> store(batch.lane(), message));
    }
    if (isCut() || faults.strikes(Fault.ACKNOWLEDGEMENT_LOST)) {
      result.completeExceptionally(new KafkaException("Kafka did not acknowledge the batch."));
    } else {
      result.complete(null);
    }
  }

  private void store(int lane, OutboxBatch.Message message) {
    Runnable append = () -> topic.append(lane, message);
    if (faults.strikes(Fault.EVENT_DELAYED)) {
      scheduler.after(dice.upToMillis(LONGEST_DELAY_MILLIS), append);
    } else if (!faults.strikes(Fault.EVENT_LOST)) {
      append.run();
    }
    if (faults.strikes(Fault.EVENT_REPEATED)) {
      scheduler.after(dice.upToMillis(dice.oneOf(0L, LONGEST_DELAY_MILLIS)), append);
    }
  }

  @Override
  public int unreachableLanes() {
    return isCut() ? topic.lanes() : 0;
  }

  @Override
  public TopicReader open(int lane, Function<byte[], Optional<Event>> parser) {
    return new TopicReader() {
      @Override
      public OptionalLong endOffset() {
        return call() ? OptionalLong.of(topic.end(lane)) : OptionalLong.empty();
      }

      @Override
      public Optional<Records> read(long offset) {
        if (!call() || faults.strikes(Fault.REPLAY_FAILS)) {
          return Optional.empty();
        }
        List<Entry> entries =
            topic.read(lane, offset, machine.limit(1000)).stream()
                .filter(record -> record.offset() >= offset)
                .map(
                    record ->
                        new Entry(
                            record.offset(), Optional.ofNullable(record.value()).flatMap(parser)))
                .toList();
        if (entries.isEmpty()) {
          return Optional.empty();
        }
        scheduler.trace().count(Recovery.TOPIC_REPLAYED);
        return Optional.of(new Records(entries, entries.get(entries.size() - 1).offset() + 1));
      }

      @Override
      public void close() {}
    };
  }

  /** Opens the topic as a correction reads it. */
  public TopicRecords records() {
    return new TopicRecords() {
      @Override
      public List<Long> ends() {
        requireAnswer();
        return IntStream.range(0, topic.lanes()).mapToObj(topic::end).toList();
      }

      @Override
      public Optional<Page> read(int lane, long offset) {
        requireAnswer();
        if (offset >= topic.end(lane)) {
          return Optional.empty();
        }
        List<Topic.Stored> records = topic.read(lane, offset, machine.limit(1000));
        List<Value> entries =
            records.stream()
                .flatMap(
                    record ->
                        Stream.ofNullable(record.value())
                            .map(value -> new Value(record.offset(), value)))
                .toList();
        return Optional.of(
            new Page(
                entries,
                records.isEmpty()
                    ? topic.end(lane)
                    : records.get(records.size() - 1).offset() + 1));
      }

      @Override
      public void close() {}
    };
  }

  private void requireAnswer() {
    if (!call()) {
      throw new KafkaException("Kafka does not answer.");
    }
  }

  @Override
  public void close() {}
}
