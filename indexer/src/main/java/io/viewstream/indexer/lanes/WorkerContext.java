package io.viewstream.indexer.lanes;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.Counter;
import io.viewstream.common.background.FailureLog;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.indexer.cleanup.BuildFinisher;
import io.viewstream.indexer.commit.BatchCommitter;
import io.viewstream.indexer.source.TopicReader;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;

/** What all the lanes of one worker share. */
record WorkerContext(
    Namespace namespace,
    BatchCommitter writer,
    BuildFinisher builds,
    IndexTaskScheduler scheduler,
    IntFunction<TopicReader> topic,
    BackpressureBudget backpressure,
    AtomicLong queuedBytes,
    AtomicLong listedBytes,
    Map<CatchUpReason, Counter> catchUps,
    FailureLog failures) {

  void count(CatchUpReason reason) {
    requireNonNull(catchUps.get(reason)).increment();
  }
}
