package io.viewstream.indexer.worker;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.indexer.commit.BatchCommitter;
import io.viewstream.indexer.commit.UpdateBatch;
import io.viewstream.indexer.lanes.SmallBuilds;
import io.viewstream.indexer.source.InlineSource;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreException;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Indexes a few documents on a query's own thread, which is quicker than waiting for their events
 * to pass through Kafka. It continues the transaction in which the query found the index behind,
 * and adds three round trips: the changes, their documents, and the commit. It writes exactly as a
 * worker does, so whichever of the two comes second is fenced by the checkpoint.
 *
 * <p>It also builds a new index of a small database, with all lanes in that one transaction. That
 * takes three more round trips.
 */
public final class InlineUpdater {
  public static final Setting<Integer> MAX_DOCUMENTS =
      Setting.integer(
          "views",
          "inline_update_max_docs",
          20,
          0,
          1000,
          "A query whose index lacks at most this many documents indexes them itself, instead of waiting for a worker. It builds a new index of five times as many. 0 turns both off.");

  /**
   * A query builds an index of this many times {@link #MAX_DOCUMENTS}. It has no old rows to look
   * for, and the workers would need several transactions for each lane.
   */
  private static final int BUILD_FACTOR = 5;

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
  private final int maxBuiltDocuments;
  private final Counter updated;
  private final Counter built;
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
    this.maxBuiltDocuments = BUILD_FACTOR * maxDocuments;
    this.updated =
        Counter.builder("viewstream.index.inline.documents")
            .description("Documents that queries added to an index that was built")
            .register(meters);
    this.built =
        Counter.builder("viewstream.index.inline.builds")
            .description("New indexes that queries built themselves")
            .register(meters);
  }

  /**
   * Lets a worker build a small index that no query has asked for, in the way that a query does.
   */
  SmallBuilds forWorker() {
    return new SmallBuilds(maxBuiltDocuments, this::buildUnasked);
  }

  private boolean buildUnasked(GenerationKeys generation) {
    return namespace
        .transactor()
        .readOrWrite(
            transaction -> {
              Reads reads = transaction.snapshot();
              Optional<IndexLane> index =
                  StoredCheckpoint.read(reads, generation, 0)
                      .filter(InlineUpdater::isUnstarted)
                      .flatMap(unused -> IndexLane.read(reads, generation, 0));
              if (index.isEmpty()) {
                return false;
              }
              Update update = new Update(transaction, index.get(), idOf(generation));
              build(transaction, index.get(), Map.of(), update);
              return update.commit(() -> {});
            });
  }

  private static List<Long> idOf(GenerationKeys generation) {
    return List.of(generation.database().id(), generation.number());
  }

  /**
   * Indexes the documents that some lanes lack. It does nothing if one of the lanes is neither live
   * nor unstarted, if they lack too much, if the index was recently too slow, or if another query
   * is updating the generation or 8 are updating others.
   *
   * @param transaction the one that read the checkpoints. It is committed if anything is written.
   * @param behind the checkpoints of the lanes to update, by lane
   * @return whether a checkpoint may have moved
   */
  public boolean update(
      Transaction transaction, GenerationKeys generation, Map<Integer, StoredCheckpoint> behind) {
    List<Long> id = idOf(generation);
    boolean builds = behind.values().stream().anyMatch(InlineUpdater::isUnstarted);
    int limit = builds ? maxBuiltDocuments : maxDocuments;
    if (behind.size() > limit
        || !behind.values().stream().allMatch(lane -> isLive(lane) || isUnstarted(lane))
        || slow.getIfPresent(id) != null
        || !enter(id)) {
      return false;
    }
    try {
      IndexLane index =
          IndexLane.read(transaction.snapshot().hinted(), generation, 0).orElseThrow();
      Update update = new Update(transaction, index, id);
      if (builds) {
        if (index.metadata().documents() <= limit) {
          build(transaction, index, behind, update);
        }
        return update.commit(built::increment);
      }
      int documents =
          update.write(plan(transaction, index, behind, limit)).stream()
              .mapToInt(job -> job.batch.updates().size())
              .sum();
      return update.commit(() -> updated.increment(documents));
    } finally {
      leave(id);
    }
  }

  /** A query does not wait for a lane without documents, but the build must include those too. */
  private void build(
      Transaction transaction,
      IndexLane index,
      Map<Integer, StoredCheckpoint> behind,
      Update update) {
    List<StoredCheckpoint> all =
        StoredCheckpoint.readAll(transaction.snapshot(), index.keys()).orElseThrow();
    Map<Integer, StoredCheckpoint> lanes = new HashMap<>(behind);
    boolean othersAreBuilt = true;
    for (int lane = 0; lane < all.size(); lane++) {
      if (isUnstarted(all.get(lane))) {
        lanes.put(lane, all.get(lane));
      } else {
        othersAreBuilt &= all.get(lane).checkpoint().built();
      }
    }
    int written = update.write(plan(transaction, index, lanes, maxBuiltDocuments)).size();
    // Any other build is ended by whoever completes it, or by the clean-up.
    if (written == lanes.size()
        && othersAreBuilt
        && index.views().stream().noneMatch(view -> view.location().isChained())) {
      IndexCatalog.finishFirstBuild(transaction, index.keys(), index.metadata().index());
    }
  }

  private static List<Job> plan(
      Transaction transaction, IndexLane any, Map<Integer, StoredCheckpoint> behind, int limit) {
    Reads reads = transaction.snapshot();
    List<InlineSource.Missing> missing = InlineSource.list(reads, any.database(), behind, limit);
    List<BatchCommitter.LaneReads> started =
        missing.stream()
            .map(
                lane ->
                    BatchCommitter.startReads(
                        transaction, any.inLane(lane.lane()), lane.end(), lane.mayBeIndexed()))
            .toList();
    List<UpdateBatch> batches = InlineSource.read(reads, any.database(), missing);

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
    private final IndexLane index;
    private final List<Long> generation;
    private final long startNanos = namespace.environment().nanoTime();
    private final List<Job> written = new ArrayList<>();
    private long bytes;

    Update(Transaction transaction, IndexLane index, List<Long> generation) {
      this.transaction = transaction;
      this.index = index;
      this.generation = generation;
    }

    /** Maps the documents of all lanes together, and returns the jobs that it has written. */
    List<Job> write(List<Job> jobs) {
      if (!jobs.isEmpty()) {
        write(jobs, kinds.open(index));
      }
      return written;
    }

    private <P> void write(List<Job> jobs, IndexMaintainer<P> maintainer) {
      // The lanes have different semantics only while a migration is changing them.
      Map<FunctionSemantics, List<Job>> groups = new EnumMap<>(FunctionSemantics.class);
      for (Job job : jobs) {
        groups
            .computeIfAbsent(job.start.checkpoint().semantics(), unused -> new ArrayList<>())
            .add(job);
      }
      groups.forEach(
          (semantics, group) -> {
            List<P> prepared = prepare(maintainer, group, semantics);
            int from = 0;
            for (Job job : group) {
              int to = from + job.batch.updates().size();
              if (to <= prepared.size()) {
                write(job, maintainer, prepared.subList(from, to));
              }
              from = to;
            }
          });
    }

    /** Prepares the jobs' documents in order, until the time is up. */
    private <P> List<P> prepare(
        IndexMaintainer<P> maintainer, List<Job> jobs, FunctionSemantics semantics) {
      List<DocumentUpdate> updates = new ArrayList<>();
      jobs.forEach(job -> updates.addAll(job.batch.updates()));
      List<P> prepared = new ArrayList<>();
      while (prepared.size() < updates.size() && !isLate()) {
        prepared.addAll(
            maintainer.prepare(updates.subList(prepared.size(), updates.size()), semantics));
      }
      return prepared;
    }

    private <P> void write(Job job, IndexMaintainer<P> maintainer, List<P> prepared) {
      for (int i = 0; i < prepared.size(); i++) {
        bytes += maintainer.transactionBytes(job.batch.updates().get(i).id(), prepared.get(i));
      }
      if (bytes <= MAX_WRITTEN_BYTES) {
        committer
            .writeWithin(
                transaction, job.index, maintainer, job.start, job.batch, prepared, job.started)
            .ifPresent(unused -> written.add(job));
      }
    }

    /** Returns whether a checkpoint may have moved. {@code onCommit} runs if this has moved one. */
    boolean commit(Runnable onCommit) {
      if (isLate() || bytes > MAX_WRITTEN_BYTES) {
        slow.put(generation, true);
      }
      if (written.isEmpty()) {
        return false;
      }
      try {
        transaction.commit();
        onCommit.run();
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

  private static boolean isUnstarted(StoredCheckpoint lane) {
    return lane.checkpoint().isUnstarted();
  }

  private synchronized boolean enter(List<Long> generation) {
    return running.size() < MAX_RUNNING && running.add(generation);
  }

  private synchronized void leave(List<Long> generation) {
    running.remove(generation);
  }
}
