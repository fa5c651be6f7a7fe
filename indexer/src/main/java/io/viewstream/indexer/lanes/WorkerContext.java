package io.viewstream.indexer.lanes;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.FailureLog;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.cleanup.BuildFinisher;
import io.viewstream.indexer.commit.BatchCommitter;
import io.viewstream.indexer.source.TopicReader;
import java.time.Clock;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;

/**
 * The objects that all the lanes of one worker share.
 *
 * @param topic opens a lane's partition for a replay
 * @param queuedBytes the memory that all event queues take
 * @param listedBytes the memory that the id lists of all catch-ups take
 * @param changedDatabases the ids of the databases that have had an event lately
 */
record WorkerContext(
    Namespace namespace,
    IndexKinds kinds,
    BatchCommitter committer,
    BuildFinisher builds,
    IndexTaskScheduler scheduler,
    SmallBuilds smallBuilds,
    IntFunction<TopicReader> topic,
    BackpressureBudget backpressure,
    AtomicLong queuedBytes,
    AtomicLong listedBytes,
    Set<Long> changedDatabases,
    Map<CatchUpReason, Counter> catchUps,
    FailureLog failures) {

  static WorkerContext create(
      Namespace namespace,
      IndexKinds kinds,
      Clock clock,
      int threadsPerIndex,
      SmallBuilds smallBuilds,
      IntFunction<TopicReader> topic,
      MeterRegistry meters) {
    Map<CatchUpReason, Counter> catchUps = new EnumMap<>(CatchUpReason.class);
    for (CatchUpReason reason : CatchUpReason.values()) {
      catchUps.put(
          reason,
          meters.counter(
              "viewstream.index.catchups", "reason", reason.name().toLowerCase(Locale.ROOT)));
    }
    return new WorkerContext(
        namespace,
        kinds,
        new BatchCommitter(clock),
        new BuildFinisher(namespace, clock),
        new IndexTaskScheduler(namespace.environment(), threadsPerIndex),
        smallBuilds,
        topic,
        new BackpressureBudget(namespace.environment()),
        new AtomicLong(),
        new AtomicLong(),
        new ConcurrentSkipListSet<>(),
        catchUps,
        new FailureLog("Indexing"));
  }

  Environment environment() {
    return namespace.environment();
  }

  void count(CatchUpReason reason) {
    requireNonNull(catchUps.get(reason)).increment();
  }
}
