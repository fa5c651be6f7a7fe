package io.viewstream.indexer.lanes;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.Counter;
import io.viewstream.common.background.FailureLog;
import io.viewstream.common.layout.Storage;
import io.viewstream.indexer.rows.SliceWriter;
import io.viewstream.indexer.slices.TopicReader;
import io.viewstream.indexer.upkeep.Builds;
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
