package io.viewstream.indexer.worker;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Repeater;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Storage;
import io.viewstream.index.kind.IndexKind;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.cleanup.Builds;
import io.viewstream.indexer.cleanup.Janitor;
import io.viewstream.indexer.commit.SliceWriter;
import io.viewstream.indexer.lanes.Lanes;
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
      List.of(THREADS, InlineUpdater.MAX_DOCUMENTS, Janitor.GRACE_PERIOD);

  private final Lanes lanes;
  private final List<IndexKind.BackgroundWork> kindsWork;
  private final List<Repeater> threads;

  /** {@code tick} is the pause between two audits of the lanes. */
  public Indexer(
      Storage storage,
      IndexKinds kinds,
      Settings settings,
      Lanes.TopicSource topic,
      Duration tick,
      MeterRegistry meters) {
    Clock clock = Clock.systemUTC();
    int configured = settings.get(THREADS);
    int threadsPerIndex =
        configured > 0 ? configured : Runtime.getRuntime().availableProcessors() + 1;
    Builds builds = new Builds(storage, clock);

    Janitor janitor = new Janitor(storage, builds, settings, clock, meters);
    lanes =
        new Lanes(
            storage,
            new SliceWriter(storage.transactor(), kinds, clock),
            builds,
            threadsPerIndex,
            topic,
            meters);
    kindsWork = kinds.all().stream().map(kind -> kind.startBackgroundWork(lanes::holds)).toList();
    threads =
        List.of(
            new Repeater("lane audit", tick, lanes::audit),
            new Repeater(
                "clean-up",
                tick.multipliedBy(2),
                () -> {
                  if (lanes.holds(0)) {
                    janitor.tidy();
                  }
                }));
  }

  public Lanes lanes() {
    return lanes;
  }

  @Override
  public void close() {
    threads.forEach(Repeater::close);
    kindsWork.forEach(IndexKind.BackgroundWork::close);
    lanes.close();
  }
}
