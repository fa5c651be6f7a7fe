package io.viewstream.query.freshness;

import io.viewstream.common.background.RequestTrace;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.buckets.RefreshRequests;
import io.viewstream.index.catalog.ChainedProgress;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transactor;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Follows one request's wait for chained views, once the index's lanes have the writes from before
 * the request. It takes the levels of a chain in turn. For each, it notes the newest records in the
 * queue of the level's source, and waits until those are gone. So it does not wait for the records
 * that are added afterwards. It is for one thread.
 */
final class ChainWait {
  /** A chained view that lacks a change from before the request. */
  record Behind(ViewLocation view, ChainedProgress progress) {}

  private final IndexReaders node;
  private final String designId;

  /** The chained views, each after its source. */
  private final List<ViewLocation> levels = new ArrayList<>();

  private long generation;

  /** How many of the levels are known to be up to date in {@link #generation}. */
  private int passed;

  /** The records that the next level waits for. It is empty until they are noted. */
  private List<byte[]> awaited = List.of();

  /** What {@link #await} has last seen, and when that last changed. */
  private List<Object> lastSeen = List.of();

  private long lastProgressNanos;

  /** Whether the refresher has been told of the present wait. */
  private boolean hurried;

  private long hurriedNanos;

  ChainWait(IndexReaders node, String designId, List<ViewLocation> views) {
    this.node = node;
    this.designId = designId;
    for (ViewLocation view : views) {
      if (view.isChained()) {
        view.chain().stream().filter(level -> !levels.contains(level)).forEach(levels::add);
      }
    }
  }

  List<ViewLocation> levels() {
    return levels;
  }

  /**
   * Starts the reads of all remaining levels, so that they share a round trip. Ask for the result
   * only once, and only if the same transaction has found the lanes up to date.
   */
  Supplier<Optional<Behind>> start(Reads reads, GenerationKeys keys) {
    if (levels.isEmpty()) {
      return Optional::empty;
    }
    if (generation != keys.number()) {
      generation = keys.number();
      passed = 0;
      awaited = List.of();
    }
    PendingRead<List<byte @Nullable []>> left = reads.startGetAll(awaited);
    PendingRead<List<ChainedProgress>> remaining =
        ChainedProgress.startAll(reads, keys, levels.subList(passed, levels.size()));
    return () -> {
      for (ChainedProgress progress : remaining.get()) {
        if (awaited.isEmpty()
            ? !progress.isCurrent()
            : left.get().stream().anyMatch(Objects::nonNull)) {
          if (awaited.isEmpty() && progress.build().finished()) {
            awaited = progress.newestQueued();
            hurried = false;
          }
          return Optional.of(new Behind(levels.get(passed), progress));
        }
        passed++;
        hurried = false;
        awaited = List.of();
      }
      return Optional.empty();
    };
  }

  /** Hurries the source's refresher, unless that was done a moment ago for the same wait. */
  void hurry(GenerationKeys keys, Behind behind) {
    long nowNanos = node.transactor().environment().nanoTime();
    if (!hurried || nowNanos - hurriedNanos > IndexReader.RECHECK.toNanos()) {
      RefreshRequests.hurry(node.transactor(), behind.view.source().orElseThrow().buckets(keys));
      hurried = true;
      hurriedNanos = nowNanos;
    }
  }

  /**
   * Hurries the source's refresher, and waits briefly for its next transaction. Throws {@code
   * index_stalled} once the stall timeout has passed without one.
   */
  void await(GenerationKeys keys, Behind behind) {
    Transactor transactor = node.transactor();
    long nowNanos = transactor.environment().nanoTime();
    byte[] updates = behind.progress.updates();
    List<Object> seen = List.of(keys.number(), behind.view, Counters.decode(updates));
    if (!seen.equals(lastSeen)) {
      lastSeen = seen;
      lastProgressNanos = nowNanos;
    } else if (nowNanos - lastProgressNanos > node.stallTimeout().toNanos()) {
      throw ErrorCode.INDEX_STALLED.because(
          ("A chained view of %s has made no progress for %d ms. No worker is refreshing its source, or one group is taking that long: "
                  + "check that a node with the indexer role is running. Add update=false to read it as it is.")
              .formatted(designId, node.stallTimeout().toMillis()));
    }
    hurry(keys, behind);
    byte[] watched = keys.chainedUpdates(behind.view.slot());
    hurried =
        RequestTrace.time(
            RequestTrace.Part.INDEX,
            () -> transactor.awaitChange(watched, updates, IndexReader.RECHECK));
  }
}
