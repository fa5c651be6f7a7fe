package io.viewstream.it.rig;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.events.Event;
import io.viewstream.indexer.lanes.AssignedLanes;
import io.viewstream.indexer.source.TopicReader;
import io.viewstream.relay.OutboxBatch;
import io.viewstream.relay.Publisher;
import io.viewstream.republish.TopicRecords;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;

/** A topic that hands each record straight to a lane's readers, unless a test tampers with it. */
public final class MemoryTopic implements Publisher, AssignedLanes.TopicSource {
  /** A record, and the lane that it was sent to. */
  public record Sent(int lane, OutboxBatch.Message message) {}

  private final Map<Integer, List<byte[]>> logs = new ConcurrentHashMap<>();
  private final Map<Integer, List<Consumer<byte[]>>> readers = new ConcurrentHashMap<>();
  private volatile Function<String, List<String>> tamper = List::of;
  private final List<Sent> sent = new CopyOnWriteArrayList<>();
  private volatile boolean down;

  /** Replaces each published event with the ones that {@code tamper} returns for its JSON. */
  public void tamper(Function<String, List<String>> tamper) {
    this.tamper = tamper;
  }

  /** While it is down, nothing is acknowledged. */
  public void setDown(boolean down) {
    this.down = down;
  }

  public List<String> events(int lane) {
    return log(lane).stream().map(value -> new String(value, UTF_8)).toList();
  }

  /** Returns every record that was published, with its key and header, and tombstones too. */
  public List<Sent> records() {
    return List.copyOf(sent);
  }

  /** Opens the topic as a correction reads it. */
  TopicRecords openRecords(int lanes) {
    return new TopicRecords() {
      @Override
      public List<Long> ends() {
        return IntStream.range(0, lanes).mapToObj(lane -> (long) log(lane).size()).toList();
      }

      @Override
      public Optional<Page> read(int lane, long offset) {
        int end = (int) Math.min(log(lane).size(), offset + 20);
        List<Value> entries =
            IntStream.range((int) offset, end)
                .mapToObj(at -> new Value(at, log(lane).get(at)))
                .toList();
        return entries.isEmpty() ? Optional.empty() : Optional.of(new Page(entries, end));
      }

      @Override
      public void close() {}
    };
  }

  public void append(int lane, String event) {
    byte[] value = event.getBytes(UTF_8);
    log(lane).add(value);
    readers(lane).forEach(reader -> reader.accept(value));
  }

  List<Consumer<byte[]>> readers(int lane) {
    return readers.computeIfAbsent(lane, unused -> new CopyOnWriteArrayList<>());
  }

  private List<byte[]> log(int lane) {
    return logs.computeIfAbsent(lane, unused -> new CopyOnWriteArrayList<>());
  }

  @Override
  public CompletableFuture<Void> publish(OutboxBatch batch) {
    if (down) {
      throw new org.apache.kafka.common.KafkaException("The test has stopped the topic.");
    }
    sent.addAll(batch.messages().stream().map(message -> new Sent(batch.lane(), message)).toList());
    for (OutboxBatch.Message message : batch.messages()) {
      if (message.value() != null) {
        tamper
            .apply(new String(message.value(), UTF_8))
            .forEach(event -> append(batch.lane(), event));
      }
    }
    return CompletableFuture.completedFuture(null);
  }

  @Override
  public int unreachableLanes() {
    return down ? Rig.LANES : 0;
  }

  @Override
  public TopicReader open(int lane, Function<byte[], Optional<Event>> parser) {
    List<byte[]> log = log(lane);
    return new TopicReader() {
      @Override
      public OptionalLong endOffset() {
        return OptionalLong.of(log.size());
      }

      @Override
      public Optional<Records> read(long offset) {
        int end = (int) Math.min(log.size(), offset + 20);
        return Optional.of(
            new Records(
                IntStream.range((int) offset, end)
                    .mapToObj(at -> new Entry(at, parser.apply(log.get(at))))
                    .toList(),
                end));
      }

      @Override
      public void close() {}
    };
  }

  @Override
  public void close() {}
}
