package io.viewstream.indexer.worker;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.index.buckets.RefreshRequests;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.index.rows.RowLogTrimmer;
import io.viewstream.indexer.buckets.BucketRefreshScheduler;
import io.viewstream.indexer.cleanup.BuildFinisher;
import io.viewstream.indexer.cleanup.Cleaner;
import io.viewstream.indexer.lanes.AssignedLanes;
import java.time.Clock;
import java.time.Duration;
import java.util.List;

/**
 * A worker without Kafka. It indexes the lanes that it is given, checks them for missed events, and
 * runs the refreshing of buckets and the clean-up. All its progress is in the store, so it may be
 * stopped at any moment.
 */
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
          InlineUpdater.MAX_BUILT_DOCUMENTS,
          Cleaner.GRACE_PERIOD,
          RowLogTrimmer.RETENTION,
          BucketSizes.ROWS,
          BucketSizes.FAN_OUT);

  private final AssignedLanes lanes;
  private final BucketRefreshScheduler buckets;
  private final List<PeriodicTask> threads;

  /**
   * Starts the worker's threads.
   *
   * @param checkInterval the pause between two checks for missed events. The pause between two
   *     clean-ups is twice as long.
   */
  public Indexer(
      Namespace namespace,
      IndexKinds kinds,
      Settings settings,
      AssignedLanes.TopicSource topic,
      Duration checkInterval,
      MeterRegistry meters) {
    Clock clock = namespace.environment().clock();
    int configured = settings.get(THREADS);
    int threadsPerIndex = configured > 0 ? configured : namespace.environment().processors() + 1;

    Namespace background = namespace.atBatchPriority();
    Cleaner cleaner =
        new Cleaner(background, new BuildFinisher(background, clock), settings, clock, meters);
    lanes =
        new AssignedLanes(
            namespace,
            kinds,
            clock,
            threadsPerIndex,
            new InlineUpdater(namespace, kinds, settings, meters).forWorker(),
            topic,
            meters);
    buckets =
        new BucketRefreshScheduler(
            namespace, kinds, BucketSizes.from(settings), lanes::holds, meters);
    threads =
        List.of(
            new PeriodicTask(
                namespace.environment(),
                "check for missed events",
                checkInterval,
                lanes::detectMissedEvents),
            new PeriodicTask(
                namespace.environment(),
                "search for counted databases that have changed",
                checkInterval,
                () ->
                    RefreshRequests.forDocumentsIfCounted(namespace, lanes.takeChangedDatabases())),
            new PeriodicTask(
                namespace.environment(),
                "clean-up",
                checkInterval.multipliedBy(2),
                () -> {
                  if (lanes.holds(0)) {
                    cleaner.cleanUp();
                  }
                }));
  }

  public AssignedLanes lanes() {
    return lanes;
  }

  @Override
  public void close() {
    threads.forEach(PeriodicTask::close);
    buckets.close();
    lanes.close();
  }
}
