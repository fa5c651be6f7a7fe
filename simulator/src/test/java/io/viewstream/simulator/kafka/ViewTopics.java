package io.viewstream.simulator.kafka;

import io.viewstream.publish.ViewTopic;
import io.viewstream.republish.TopicRecords;
import io.viewstream.simulator.runtime.Fault;
import io.viewstream.simulator.runtime.Machine;
import io.viewstream.simulator.runtime.Scheduler;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.common.KafkaException;

/** The topics of published views, each with one partition, and the fencing of their producers. */
public final class ViewTopics {
  /**
   * A record. {@code pass} counts the times that a writer had asked for the topic's end, as each
   * pass does first.
   */
  public record Stored(long offset, String key, Optional<byte[]> value, int pass) {}

  private static final class Log {
    final List<Stored> records = new ArrayList<>();
    long end;
    int id;
    int epoch;
    int passes;
  }

  private final Map<String, Log> logs = new HashMap<>();

  public List<Stored> recordsOf(String name) {
    return List.copyOf(log(name).records);
  }

  /** Keeps only the last record of each key, and not that either if it is a tombstone. */
  public void compact(String name) {
    Map<String, Stored> last = new HashMap<>();
    log(name).records.forEach(record -> last.put(record.key, record));
    log(name)
        .records
        .removeIf(record -> last.get(record.key).offset != record.offset || record.value.isEmpty());
  }

  /** Deletes the topic, which its writer then creates again. */
  public void delete(String name) {
    Log log = log(name);
    log.records.clear();
    log.end = 0;
    log.id++;
  }

  private Log log(String name) {
    return logs.computeIfAbsent(name, unused -> new Log());
  }

  /** Returns the way in which one machine opens the topics. */
  public ViewTopic.Opener openerOf(Machine machine, KafkaClient client) {
    return (name, partitions) -> new Producer(machine, client, log(name));
  }

  private static final class Producer implements ViewTopic, TopicRecords {
    private final Machine machine;
    private final Scheduler scheduler;
    private final KafkaClient client;
    private final Log log;
    private final int epoch;

    Producer(Machine machine, KafkaClient client, Log log) {
      this.machine = machine;
      this.scheduler = machine.scheduler();
      this.client = client;
      this.log = log;
      call();
      this.epoch = ++log.epoch;
    }

    private void call() {
      if (!client.call()) {
        throw new KafkaException("Kafka does not answer.");
      }
    }

    @Override
    public String id() {
      call();
      return String.valueOf(log.id);
    }

    /**
     * A batch may arrive in part, or after its sender has given up. An aborted record stays
     * readable.
     */
    @Override
    public void send(Map<String, Optional<byte[]>> records) {
      call();
      boolean fails = scheduler.faults().strikes(Fault.ACKNOWLEDGEMENT_LOST);
      int arriving = fails ? scheduler.dice().between(0, records.size()) : records.size();
      Runnable arrive =
          () ->
              records.entrySet().stream()
                  .limit(epoch == log.epoch ? arriving : 0)
                  .forEach(
                      record ->
                          log.records.add(
                              new Stored(
                                  log.end++, record.getKey(), record.getValue(), log.passes)));
      if (scheduler.faults().strikes(Fault.EVENT_DELAYED)) {
        scheduler.after(scheduler.dice().upToMillis(4000), arrive);
        throw new KafkaException("The batch has timed out.");
      }
      arrive.run();
      if (fails || epoch != log.epoch) {
        throw new KafkaException(
            fails ? "Kafka did not acknowledge the batch." : "The producer is fenced.");
      }
      call();
    }

    @Override
    public TopicRecords records() {
      return this;
    }

    @Override
    public List<Long> ends() {
      call();
      log.passes++;
      return List.of(log.end);
    }

    @Override
    public Optional<Page> read(int partition, long offset) {
      call();
      List<Stored> found =
          log.records.stream()
              .filter(record -> record.offset >= offset)
              .limit(machine.limit(1000))
              .toList();
      List<Value> values =
          found.stream()
              .flatMap(
                  record -> record.value.map(bytes -> new Value(record.offset, bytes)).stream())
              .toList();
      return offset >= log.end
          ? Optional.empty()
          : Optional.of(
              new Page(values, found.isEmpty() ? log.end : found.get(found.size() - 1).offset + 1));
    }

    @Override
    public void close() {}
  }
}
