package io.viewstream.indexer.lanes;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.Counter;
import io.viewstream.common.background.FailureLog;
import io.viewstream.documents.keys.Storage;
import io.viewstream.indexer.cleanup.Builds;
import io.viewstream.indexer.commit.SliceWriter;
import io.viewstream.indexer.source.TopicReader;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;

/** What all the lanes of one worker share. */
record Workshop(
    Storage storage,
    SliceWriter writer,
    Builds builds,
    Scheduler scheduler,
    IntFunction<TopicReader> topic,
    Patience patience,
    AtomicLong queuedBytes,
    AtomicLong listedBytes,
    Map<CatchUpReason, Counter> catchUps,
    FailureLog failures) {

  void count(CatchUpReason reason) {
    requireNonNull(catchUps.get(reason)).increment();
  }
}
