package io.viewstream.indexer.worker;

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
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.indexer.lanes.SmallBuilds;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.time.Duration;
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
 * takes up to three more round trips.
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

  public static final Setting<Integer> MAX_BUILT_DOCUMENTS =
      Setting.integer(
          "views",
          "inline_build_max_docs",
          100,
          0,
          1000,
          "A new index of a database with at most this many documents is built in one transaction, by its first query or by one worker. That is off if this or `inline_update_max_docs` is 0.");

  /**
   * At most this many queries on a node update indexes at once, so that slow functions cannot
   * occupy all request threads.
   */
  private static final int MAX_RUNNING = 8;

  /** After an update that was too slow or too large, the node leaves that index to the workers. */
  private static final Duration SLOW_INDEX_BACKOFF = Duration.ofMinutes(1);

  private final Namespace namespace;
  private final IndexKinds kinds;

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

    this.maxDocuments = settings.get(MAX_DOCUMENTS);
    this.maxBuiltDocuments = maxDocuments == 0 ? 0 : settings.get(MAX_BUILT_DOCUMENTS);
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
              // Checked in each attempt, because slow functions make the transaction too old.
              if (slow.getIfPresent(idOf(generation)) != null) {
                return false;
              }
              Reads reads = transaction.snapshot();
              Optional<IndexLane> index =
                  StoredCheckpoint.read(reads, generation, 0)
                      .filter(InlineUpdater::isUnstarted)
                      .flatMap(unused -> IndexLane.read(reads, generation, 0));
              if (index.isEmpty()) {
                return false;
              }
              InlineTransaction update = begin(transaction, index.get());
              update.build(Map.of(), maxBuiltDocuments);
              return update.commit(() -> {});
            });
  }

  private InlineTransaction begin(Transaction transaction, IndexLane index) {
    return new InlineTransaction(
        namespace.environment(),
        kinds,
        transaction,
        index,
        () -> slow.put(idOf(index.keys()), true));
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
      InlineTransaction update = begin(transaction, index);
      if (builds) {
        if (index.metadata().documents() <= limit) {
          update.build(behind, limit);
        }
        return update.commit(built::increment);
      }
      int documents = update.update(behind, limit);
      return update.commit(() -> updated.increment(documents));
    } finally {
      leave(id);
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
