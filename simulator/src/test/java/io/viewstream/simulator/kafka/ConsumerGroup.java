package io.viewstream.simulator.kafka;

import io.viewstream.common.background.Signal;
import io.viewstream.indexer.lanes.AssignedLanes;
import io.viewstream.indexer.lanes.Lane;
import io.viewstream.simulator.runtime.Machine;
import io.viewstream.simulator.runtime.Recovery;
import io.viewstream.simulator.runtime.Scheduler;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Divides the lanes among the workers, and keeps their offsets. A worker learns of a change only at
 * its next poll, so it may go on with a lane that another has taken.
 */
public final class ConsumerGroup {
  private static final Duration IDLE_POLL = Duration.ofSeconds(30);
  private static final Duration RECONNECT = Duration.ofMillis(500);

  private final Scheduler scheduler;
  private final Topic topic;
  private final Duration sessionTimeout;
  private final List<Member> started = new ArrayList<>();
  private final List<Member> joined = new ArrayList<>();
  private final @Nullable Member[] owners;
  private final long[] committed;

  public ConsumerGroup(Scheduler scheduler, Topic topic) {
    this.scheduler = scheduler;
    this.topic = topic;
    this.sessionTimeout = scheduler.dice().upToMillis(2000);
    this.owners = new Member[topic.lanes()];
    this.committed = new long[topic.lanes()];
    topic.onAppend(
        lane ->
            started.stream().filter(member -> member.held.containsKey(lane)).forEach(Member::wake));
  }

  /** Starts a worker's consumer. It stays out of the group while it cannot reach the store. */
  public void add(
      Machine machine, KafkaClient client, AssignedLanes lanes, BooleanSupplier isCutOffFromStore) {
    Member member = new Member(machine, client, lanes, isCutOffFromStore);
    started.add(member);
    machine.start("consumer", member::consume);
  }

  /**
   * Expels the members that are still silent when their sessions end. Call it when one falls
   * silent.
   */
  public void checkSessions() {
    scheduler.after(
        sessionTimeout,
        () -> {
          if (joined.removeIf(Member::isSilent)) {
            scheduler.trace().count(Recovery.WORKER_EXPELLED);
            rebalance();
          }
        });
  }

  /** Gives each lane to a random member. */
  public void rebalance() {
    Arrays.setAll(owners, lane -> joined.isEmpty() ? null : scheduler.dice().pick(joined));
    scheduler.trace().add("The lanes go to " + Arrays.toString(owners));
    started.forEach(
        member ->
            scheduler.after(
                scheduler.dice().upToMillis(scheduler.dice().oneOf(5, 200)), member::wake));
  }

  /** Does what Kafka Streams and {@code LaneProcessor} do for a worker. */
  private final class Member {
    private final Machine machine;
    private final KafkaClient client;
    private final AssignedLanes lanes;
    private final BooleanSupplier isCutOffFromStore;
    private final SortedMap<Integer, Lane> held = new TreeMap<>();
    private final long[] positions = new long[topic.lanes()];
    private final Signal work;

    Member(
        Machine machine,
        KafkaClient client,
        AssignedLanes lanes,
        BooleanSupplier isCutOffFromStore) {
      this.machine = machine;
      this.client = client;
      this.lanes = lanes;
      this.isCutOffFromStore = isCutOffFromStore;
      this.work = new Signal(machine);
    }

    boolean isSilent() {
      return !machine.isAlive()
          || machine.isPaused()
          || client.isCut()
          || isCutOffFromStore.getAsBoolean();
    }

    void wake() {
      work.raise();
    }

    void consume() {
      try {
        while (true) {
          if (!client.call() || isSilent()) {
            work.await(RECONNECT);
          } else if (!poll()) {
            work.await(IDLE_POLL);
          }
        }
      } catch (InterruptedException e) {
        throw new IllegalStateException(e);
      }
    }

    /** Returns whether there may be more records. */
    private boolean poll() {
      if (!joined.contains(this)) {
        joined.add(this);
        rebalance();
      }
      for (int number = 0; number < owners.length; number++) {
        if (owners[number] != this && held.containsKey(number)) {
          held.remove(number).close();
        } else if (owners[number] == this && !held.containsKey(number)) {
          take(number);
        }
      }
      boolean more = false;
      for (int number : held.keySet()) {
        more |= deliver(number);
      }
      return more;
    }

    private void take(int number) {
      if (started.stream()
          .anyMatch(other -> other.machine.isAlive() && other.held.containsKey(number))) {
        scheduler.trace().count(Recovery.TWO_WORKERS_ON_ONE_LANE);
      }
      positions[number] = committed[number];
      held.put(number, lanes.take(number));
    }

    private boolean deliver(int number) {
      int most = machine.limit(500);
      List<Topic.Stored> records = topic.read(number, positions[number], most);
      for (Topic.Stored record : records) {
        Optional.ofNullable(record.value())
            .flatMap(value -> lanes.parse(value, held.get(number)::indexes))
            .ifPresent(held.get(number)::accept);
        positions[number] = record.offset() + 1;
      }
      if (owners[number] == this && scheduler.dice().chance(0.7)) {
        committed[number] = positions[number];
      }
      return records.size() == most;
    }

    @Override
    public String toString() {
      return machine.toString();
    }
  }
}
