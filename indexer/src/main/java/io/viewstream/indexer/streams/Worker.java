package io.viewstream.indexer.streams;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Repeater;
import io.viewstream.common.kafka.KafkaAccess;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.sandbox.Sandbox;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.indexer.lanes.Lanes;
import io.viewstream.indexer.upkeep.Builds;
import io.viewstream.indexer.upkeep.Janitor;
import java.time.Clock;
import java.time.Duration;
import java.util.List;

/** The indexer role. It holds no state that matters: adding a worker is starting one more. */
public final class Worker implements AutoCloseable {
  private static final Setting<Integer> THREADS =
      Setting.integer(
          "indexer",
          "threads",
          0,
          0,
          256,
          "How many lanes of one index a worker maps at once. 0 means one more than its processors.");

  public static final List<Setting<?>> SETTINGS = List.of(THREADS, Janitor.GRACE_PERIOD);

  private final Lanes lanes;
  private final StreamsClient client;
  private final List<Repeater> threads;

  /** {@code storeIsShared} says whether other workers can exist. */
  public Worker(
      Storage storage,
      KafkaAccess kafka,
      boolean storeIsShared,
      Sandbox sandbox,
      Settings settings,
      MeterRegistry meters) {
    Clock clock = Clock.systemUTC();
    int configured = settings.get(THREADS);
    int threadsPerIndex =
        configured > 0 ? configured : Runtime.getRuntime().availableProcessors() + 1;
    Builds builds = new Builds(storage, clock);
    Janitor janitor = new Janitor(storage, builds, settings, clock);
    lanes =
        new Lanes(
            storage,
            sandbox,
            builds,
            threadsPerIndex,
            (lane, parser) -> new KafkaTopicReader(kafka, lane, parser),
            meters);
    client = new StreamsClient(kafka, lanes, storage.lanes(), !storeIsShared);
    threads =
        List.of(
            new Repeater("start of the worker", Duration.ofMillis(500), client::keepRunning),
            new Repeater("lane audit", Duration.ofSeconds(1), lanes::audit),
            new Repeater(
                "clean-up",
                Duration.ofSeconds(2),
                () -> {
                  if (lanes.holds(0)) {
                    janitor.tidy();
                  }
                }));
  }

  /**
   * Whether the worker is a member of its group. It may hold no lane, if there are more workers
   * than lanes.
   */
  public boolean hasJoined() {
    return client.hasJoined();
  }

  @Override
  public void close() {
    threads.forEach(Repeater::close);
    client.close();
    lanes.close();
  }
}
