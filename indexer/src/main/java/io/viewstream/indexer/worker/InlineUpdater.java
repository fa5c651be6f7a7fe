package io.viewstream.indexer.worker;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.ChangeEntry;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.indexer.commit.BatchCommitter;
import io.viewstream.indexer.commit.UpdateBatch;
import io.viewstream.indexer.source.CatchUpSource;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Indexes a few documents on a query's own thread, which is quicker than waiting for their events
 * to pass through Kafka. It commits exactly as a worker does, so whichever of the two comes second
 * is fenced by the checkpoint.
 */
public final class InlineUpdater {
  public static final Setting<Integer> MAX_DOCUMENTS =
      Setting.integer(
          "views",
          "inline_update_max_docs",
          20,
          0,
          1000,
          "A query whose index lacks at most this many documents indexes them itself, instead of waiting for a worker. 0 turns that off.");

  /**
   * At most this many queries on a node update indexes at once, so that slow functions cannot
   * occupy all request threads.
   */
  private static final int MAX_RUNNING = 8;

  /**
   * The limit on the entries read from the changes index, and separately on the missing documents.
   * It is below a batch's limit of 1 MB, so the documents fit in one batch.
   */
  private static final int MAX_BYTES = 500_000;

  /**
   * If an update takes longer than this, the node leaves that index to the workers for {@link
   * #SLOW_INDEX_BACKOFF}.
   */
  private static final Duration TIME_BUDGET = Duration.ofSeconds(1);

  private static final Duration SLOW_INDEX_BACKOFF = Duration.ofMinutes(1);

  private record Job(IndexLane index, StoredCheckpoint start, UpdateBatch batch) {}

  private final Namespace namespace;
  private final IndexKinds kinds;
  private final BatchCommitter committer;
  private final int maxDocuments;
  private final Counter updated;
  private final Set<List<Long>> running = new HashSet<>();
  private final Cache<List<Long>, Boolean> slow;

  public InlineUpdater(
      Namespace namespace, IndexKinds kinds, Settings settings, MeterRegistry meters) {
    this.namespace = namespace;
    this.kinds = kinds;
    this.slow =
        Caffeine.newBuilder()
            .ticker(namespace.environment()::nanoTime)
            .expireAfterWrite(SLOW_INDEX_BACKOFF)
            .build();
    this.committer = new BatchCommitter(namespace.transactor(), namespace.environment().clock());
    this.maxDocuments = settings.get(MAX_DOCUMENTS);
    this.updated =
        Counter.builder("viewstream.index.inline.documents")
            .description("Documents that queries indexed themselves")
            .register(meters);
  }

  /**
   * Indexes the documents that some lanes lack. It does nothing if one of the lanes is not live, if
   * they lack too much, if the index was recently too slow, or if another query is updating the
   * generation or 8 are updating others.
   *
   * @param behind the checkpoints of the lanes to update, by lane
   * @return whether a checkpoint may have moved
   */
  public boolean update(GenerationKeys generation, Map<Integer, StoredCheckpoint> behind) {
    List<Long> id = List.of(generation.database().id(), generation.number());
    if (behind.size() > maxDocuments
        || !behind.values().stream().allMatch(InlineUpdater::isLive)
        || slow.getIfPresent(id) != null
        || !enter(id)) {
      return false;
    }
    try {
      List<Job> jobs = namespace.transactor().read(reads -> plan(reads, generation, behind));
      long deadline = namespace.environment().nanoTime() + TIME_BUDGET.toNanos();
      for (Job job : jobs) {
        write(job, kinds.open(job.index), deadline);
        if (namespace.environment().nanoTime() - deadline > 0) {
          slow.put(id, true);
          break;
        }
      }
      return !jobs.isEmpty();
    } finally {
      leave(id);
    }
  }

  /**
   * Writes nothing unless the whole batch has been prepared, and prepares no more after the
   * deadline.
   */
  private <P> void write(Job job, IndexMaintainer<P> maintainer, long deadlineNanos) {
    List<DocumentUpdate> updates = job.batch.updates();
    List<P> prepared = new ArrayList<>();
    while (prepared.size() < updates.size()) {
      if (namespace.environment().nanoTime() - deadlineNanos > 0) {
        return;
      }
      prepared.addAll(
          maintainer.prepare(
              updates.subList(prepared.size(), updates.size()),
              job.start.checkpoint().semantics()));
    }
    committer
        .commit(job.index, maintainer, job.start, job.batch, prepared)
        .ifPresent(written -> updated.increment(written.updates()));
  }

  private List<Job> plan(
      Reads reads, GenerationKeys generation, Map<Integer, StoredCheckpoint> behind) {
    Optional<IndexLane> any =
        lacksFew(reads, generation, behind)
            ? IndexLane.read(reads, generation, 0)
            : Optional.empty();
    if (any.isEmpty()) {
      return List.of();
    }
    List<Job> jobs = new ArrayList<>();
    behind.forEach(
        (lane, start) -> {
          IndexLane index =
              new IndexLane(generation, lane, any.get().definition(), any.get().metadata());
          UpdateBatch batch = CatchUpSource.whole(reads, index, start.checkpoint(), maxDocuments);
          jobs.add(new Job(index, start, batch));
        });
    return jobs;
  }

  /**
   * Whether the missing documents are within the limits on their number and size. The changes index
   * also holds the changes of lanes that are not behind, so this reads more entries than {@code
   * maxDocuments}.
   */
  private boolean lacksFew(
      Reads reads, GenerationKeys generation, Map<Integer, StoredCheckpoint> behind) {
    Sequence oldest =
        Collections.min(
            behind.values().stream().map(lane -> lane.checkpoint().completeThrough()).toList());
    RangeResult changes =
        reads.range(
            new RangeRead(
                ChangeEntry.after(generation.database(), oldest),
                (maxDocuments + 1) * namespace.lanes(),
                MAX_BYTES,
                false));
    List<String> ids =
        changes.rows().stream()
            .map(ChangeEntry::decode)
            .filter(change -> lacks(behind, change))
            .map(ChangeEntry::documentId)
            .toList();
    return !changes.more()
        && ids.size() <= maxDocuments
        && new DocumentReader(reads, generation.database())
                .records(ids).stream()
                    .flatMap(Optional::stream)
                    .mapToLong(record -> record.winner().storedBytes())
                    .sum()
            <= MAX_BYTES;
  }

  private static boolean lacks(Map<Integer, StoredCheckpoint> behind, ChangeEntry change) {
    StoredCheckpoint lane = behind.get(change.lane());
    return lane != null && !lane.checkpoint().covers(change.sequence());
  }

  private static boolean isLive(StoredCheckpoint lane) {
    return lane.checkpoint().phase() instanceof Checkpoint.Live;
  }

  private synchronized boolean enter(List<Long> generation) {
    return running.size() < MAX_RUNNING && running.add(generation);
  }

  private synchronized void leave(List<Long> generation) {
    running.remove(generation);
  }
}
