package io.viewstream.indexer.worker;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.indexer.commit.BatchCommitter;
import io.viewstream.indexer.commit.UpdateBatch;
import io.viewstream.indexer.source.InlineSource;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreException;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Indexes a few documents on a query's own thread, which is quicker than waiting for their events
 * to pass through Kafka. It continues the transaction in which the query found the index behind,
 * and adds three round trips: the changes, their documents, and the commit. It writes exactly as a
 * worker does, so whichever of the two comes second is fenced by the checkpoint.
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

  /** An update whose new rows are larger is left to the workers, which can split it. */
  private static final int MAX_WRITTEN_BYTES = 1_000_000;

  /**
   * If an update takes longer than this, or is too large, the node leaves that index to the workers
   * for {@link #SLOW_INDEX_BACKOFF}.
   */
  private static final Duration TIME_BUDGET = Duration.ofSeconds(1);

  private static final Duration SLOW_INDEX_BACKOFF = Duration.ofMinutes(1);

  private record Job(
      IndexLane index,
      StoredCheckpoint start,
      UpdateBatch batch,
      BatchCommitter.LaneReads started) {}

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
    this.committer = new BatchCommitter(namespace.environment().clock());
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
   * @param transaction the one that read the checkpoints. It is committed if anything is written.
   * @param behind the checkpoints of the lanes to update, by lane
   * @return whether a checkpoint may have moved
   */
  public boolean update(
      Transaction transaction, GenerationKeys generation, Map<Integer, StoredCheckpoint> behind) {
    List<Long> id = List.of(generation.database().id(), generation.number());
    if (behind.size() > maxDocuments
        || !behind.values().stream().allMatch(InlineUpdater::isLive)
        || slow.getIfPresent(id) != null
        || !enter(id)) {
      return false;
    }
    try {
      List<Job> jobs = plan(transaction, generation, behind);
      Update update = new Update(transaction, id);
      jobs.forEach(update::add);
      return update.commit();
    } finally {
      leave(id);
    }
  }

  private List<Job> plan(
      Transaction transaction, GenerationKeys generation, Map<Integer, StoredCheckpoint> behind) {
    Reads reads = transaction.snapshot();
    IndexLane any = IndexLane.read(reads.hinted(), generation, 0).orElseThrow();
    List<InlineSource.Missing> missing =
        InlineSource.list(reads, generation.database(), behind, maxDocuments);
    List<BatchCommitter.LaneReads> started =
        missing.stream()
            .map(
                lane ->
                    BatchCommitter.startReads(
                        transaction, any.inLane(lane.lane()), lane.end(), lane.ids()))
            .toList();
    List<UpdateBatch> batches = InlineSource.read(reads, generation.database(), missing);

    List<Job> jobs = new ArrayList<>();
    for (int i = 0; i < batches.size(); i++) {
      int lane = missing.get(i).lane();
      jobs.add(
          new Job(
              any.inLane(lane), requireNonNull(behind.get(lane)), batches.get(i), started.get(i)));
    }
    return jobs;
  }

  /** The writes of one query. Each lane is written whole or not at all. */
  private final class Update {
    private final Transaction transaction;
    private final List<Long> generation;
    private final long startNanos = namespace.environment().nanoTime();
    private long bytes;
    private int documents;

    Update(Transaction transaction, List<Long> generation) {
      this.transaction = transaction;
      this.generation = generation;
    }

    void add(Job job) {
      add(job, kinds.open(job.index));
    }

    private <P> void add(Job job, IndexMaintainer<P> maintainer) {
      List<DocumentUpdate> updates = job.batch.updates();
      List<P> prepared = new ArrayList<>();
      while (prepared.size() < updates.size()) {
        if (isLate()) {
          return;
        }
        prepared.addAll(
            maintainer.prepare(
                updates.subList(prepared.size(), updates.size()),
                job.start.checkpoint().semantics()));
      }
      for (int i = 0; i < updates.size(); i++) {
        bytes += maintainer.transactionBytes(updates.get(i).id(), prepared.get(i));
      }
      if (bytes <= MAX_WRITTEN_BYTES) {
        committer
            .writeWithin(
                transaction, job.index, maintainer, job.start, job.batch, prepared, job.started)
            .ifPresent(written -> documents += written.updates());
      }
    }

    /** Returns whether a checkpoint may have moved. */
    boolean commit() {
      if (isLate() || bytes > MAX_WRITTEN_BYTES) {
        slow.put(generation, true);
      }
      if (documents == 0) {
        return false;
      }
      try {
        transaction.commit();
        updated.increment(documents);
        return true;
      } catch (StoreException e) {
        if (e.kind() == StoreException.Kind.NOT_COMMITTED) {
          return true; // A worker was quicker.
        }
        if (e.kind() != StoreException.Kind.TRANSACTION_TOO_LARGE) {
          throw e;
        }
        slow.put(generation, true); // The rows that it had to remove were too many.
        return false;
      }
    }

    private boolean isLate() {
      return namespace.environment().nanoTime() - startNanos > TIME_BUDGET.toNanos();
    }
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
