package io.viewstream.indexer.worker;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Repeater;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.sandbox.Sandbox;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.common.upgrade.Migrations;
import io.viewstream.indexer.lanes.Lanes;
import io.viewstream.indexer.reduce.BucketSizes;
import io.viewstream.indexer.reduce.Folders;
import io.viewstream.indexer.rows.SliceWriter;
import io.viewstream.indexer.upkeep.Builds;
import io.viewstream.indexer.upkeep.Janitor;
import java.time.Clock;
import java.time.Duration;
import java.util.List;

/** Indexes the lanes that it is given. It holds no state that matters. */
public final class Indexer implements AutoCloseable {
  private static final Setting<Integer> THREADS =
      Setting.integer(
          "indexer",
          "threads",
          0,
          0,
          256,
          "How many lanes of one index a worker maps at once. 0 means one more than its processors.");

  public static final List<Setting<?>> SETTINGS =
      List.of(
          THREADS,
          InlineUpdater.MAX_DOCUMENTS,
          Janitor.GRACE_PERIOD,
          BucketSizes.ROWS,
          BucketSizes.FAN_OUT);

  private final Lanes lanes;
  private final Folders folders;
  private final List<Repeater> threads;

  /** {@code tick} is the pause between two audits of the lanes. */
  public Indexer(
      Storage storage,
      Sandbox sandbox,
      Settings settings,
      Lanes.TopicSource topic,
      Duration tick,
      MeterRegistry meters) {
    Clock clock = Clock.systemUTC();
    int configured = settings.get(THREADS);
    int threadsPerIndex =
        configured > 0 ? configured : Runtime.getRuntime().availableProcessors() + 1;
    Builds builds = new Builds(storage, clock);
    Migrations migrations = new Migrations(storage, clock);
    Janitor janitor = new Janitor(storage, builds, settings, clock, meters);
    lanes =
        new Lanes(
            storage,
            new SliceWriter(storage.transactor(), sandbox, clock, meters),
            builds,
            threadsPerIndex,
            topic,
            meters);
    folders = new Folders(storage, sandbox, BucketSizes.from(settings), lanes::holds, meters);
    threads =
        List.of(
            new Repeater("lane audit", tick, lanes::audit),
            new Repeater("migration", tick, () -> migrate(migrations)),
            new Repeater(
                "clean-up",
                tick.multipliedBy(2),
                () -> {
                  if (lanes.holds(0)) {
                    janitor.tidy();
                  }
                }));
  }

  /** The worker that holds lane 0 runs the migrations, until they end or must wait. */
  private void migrate(Migrations migrations) {
    boolean more = true;
    while (more && lanes.holds(0) && !Thread.currentThread().isInterrupted()) {
      more = migrations.step();
    }
  }

  public Lanes lanes() {
    return lanes;
  }

  @Override
  public void close() {
    threads.forEach(Repeater::close);
    folders.close();
    lanes.close();
  }
}
