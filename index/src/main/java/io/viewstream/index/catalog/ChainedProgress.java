package io.viewstream.index.catalog;

import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How far one chained view is behind its source.
 *
 * @param newestQueued the key of the last record in each part of the source's chain queue that has
 *     any. Once those records are gone, the view has every change that the source had at this read.
 * @param updates the stored value of {@link GenerationKeys#chainedUpdates}
 */
public record ChainedProgress(
    ChainedBuild build, List<byte[]> newestQueued, byte @Nullable [] updates) {
  public static PendingRead<ChainedProgress> start(
      Reads reads, GenerationKeys generation, ViewLocation view) {
    PendingRead<ChainedBuild> build = ChainedBuild.startRead(reads, generation, view);
    PendingRead<byte @Nullable []> updates = reads.startGet(generation.chainedUpdates(view.slot()));
    PendingRead<List<RangeResult>> queue =
        reads.startRanges(
            view.source().orElseThrow().buckets(generation).chainQueues().stream()
                .map(part -> RangeRead.last(part.range(), 1))
                .toList());
    return () ->
        new ChainedProgress(
            build.get(),
            queue.get().stream().flatMap(part -> part.rows().stream()).map(KeyValue::key).toList(),
            updates.get());
  }

  /** Starts to read the progress of several chained views, in their order. */
  public static PendingRead<List<ChainedProgress>> startAll(
      Reads reads, GenerationKeys generation, List<ViewLocation> views) {
    return PendingRead.all(views.stream().map(view -> start(reads, generation, view)).toList());
  }

  /** Whether the view has every change of its source. */
  public boolean isCurrent() {
    return build.finished() && newestQueued.isEmpty();
  }
}
