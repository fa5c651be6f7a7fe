package io.viewstream.relay;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.store.StoreException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs the relay's threads until it is closed. One publishes this node's lanes, and one checks the
 * outbox's size. On a shared store, two more renew the lease and probe Kafka.
 */
public final class Relay implements AutoCloseable {
  private static final Setting<Integer> OUTBOX_BYTES =
      Setting.integer(
          "limits",
          "max_outbox_bytes",
          256 << 20,
          0,
          Integer.MAX_VALUE,
          "While more than this waits for Kafka, events are queued without their bodies, which are read again when they are published.");
  public static final List<Setting<?>> SETTINGS = List.of(OUTBOX_BYTES);

  private static final Logger LOG = LoggerFactory.getLogger(Relay.class);

  /**
   * Rounds that find entries start at least 10 ms apart. A round costs about the same for one event
   * as for a hundred, so this lets steady writes share rounds.
   */
  private static final Duration MIN_ROUND_TIME = Duration.ofMillis(10);

  /**
   * On a busy machine a round takes longer, and sets off as much work again in the broker and the
   * workers. So the next one starts after this many times its duration, up to the maximum.
   */
  private static final int ROUND_TIME_FACTOR = 4;

  private static final Duration MAX_ROUND_TIME = Duration.ofMillis(50);

  private static final Duration OUTBOX_CHECK_PAUSE = Duration.ofMillis(500);

  private final Environment environment;
  private final Publisher publisher;
  private final Optional<LaneLeases> leases;
  private final List<PeriodicTask> threads = new ArrayList<>();
  private volatile List<Integer> lanes;
  private volatile int unreachable;

  /**
   * Starts the threads. If the store is not shared with other processes, this relay publishes every
   * lane and keeps no lease.
   */
  public Relay(
      Namespace namespace,
      Publisher publisher,
      boolean storeIsShared,
      Settings settings,
      MeterRegistry meters) {
    this.environment = namespace.environment();
    this.publisher = publisher;
    leases =
        storeIsShared
            ? Optional.of(new LaneLeases(namespace, environment::nanoTime))
            : Optional.empty();
    lanes = storeIsShared ? List.of() : IntStream.range(0, namespace.lanes()).boxed().toList();
    leases.ifPresent(this::startLeaseThreads);
    OutboxLimit limit = new OutboxLimit(namespace, settings.get(OUTBOX_BYTES));
    threads.add(
        new PeriodicTask(
            environment, "check of the outbox's size", OUTBOX_CHECK_PAUSE, limit::check));
    OutboxPoller poller = new OutboxPoller(namespace, publisher, environment::nanoTime, meters);
    threads.add(new PeriodicTask(environment, "relay", Duration.ZERO, () -> round(poller)));
    Gauge.builder("viewstream.relay.lanes", () -> lanes.size()).register(meters);
  }

  /**
   * Starts the lease's threads. A probe of Kafka may take seconds, so it has its own thread and
   * never delays a renewal.
   */
  private void startLeaseThreads(LaneLeases laneLeases) {
    threads.add(
        new PeriodicTask(
            environment,
            "probe of Kafka",
            LaneLeases.RENEWAL,
            () -> unreachable = publisher.unreachableLanes()));
    threads.add(
        new PeriodicTask(
            environment,
            "lease renewal",
            LaneLeases.RENEWAL,
            () -> lanes = laneLeases.renew(unreachable)));
  }

  /** Whether this relay publishes a lane at present. Another may briefly think so too. */
  public boolean holds(int lane) {
    return lanes.contains(lane);
  }

  private void round(OutboxPoller poller) {
    List<Integer> owned = lanes;
    long start = environment.nanoTime();
    if (poller.drain(owned)) {
      long took = environment.nanoTime() - start;
      long spacing =
          poller.hasBacklog() ? 0 : Math.min(MAX_ROUND_TIME.toNanos(), ROUND_TIME_FACTOR * took);
      pause(Duration.ofNanos(Math.max(MIN_ROUND_TIME.toNanos(), spacing) - took));
    } else {
      poller.awaitEntries(owned, LaneLeases.RENEWAL.dividedBy(2));
    }
  }

  private void pause(Duration time) {
    try {
      environment.sleep(time);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public void close() {
    threads.forEach(PeriodicTask::close);
    publisher.close();
    try {
      leases.ifPresent(LaneLeases::release);
    } catch (StoreException e) {
      LOG.warn("The relay's lease is left to expire: {}", e.getMessage());
    }
  }
}
