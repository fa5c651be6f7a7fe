package io.viewstream.query.freshness;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.store.Reads;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * Runs one request's transactions on an index of any kind. Each transaction finds the generation
 * that is active, and can first wait until that generation holds every write from before the
 * request. It is for one thread.
 */
public final class IndexReader {
  /**
   * A waiting query watches the checkpoint of one lane. At this interval it also checks the other
   * lanes, and whether a design document still uses the index.
   */
  private static final Duration RECHECK = Duration.ofMillis(500);

  /** Admission control limits how many of a node's queries may wait for longer than this. */
  private static final Duration LONG_WAIT = Duration.ofSeconds(1);

  /** Reads from the generation that is active in a transaction. It may run more than once. */
  @FunctionalInterface
  public interface Reading<T> {
    T from(Reads reads, GenerationKeys generation);
  }

  /** Holds either a result, or the progress of a generation that is not up to date. */
  private record Attempt<T>(
      Optional<T> result, GenerationKeys generation, Optional<IndexProgress> behind) {}

  private final IndexReaders node;
  private final Database database;
  private final String designId;
  private final String signature;
  private final List<Sequence> heads;

  /** The generation that is known to cover {@link #heads}. Its checkpoints are not read again. */
  private OptionalLong current = OptionalLong.empty();

  IndexReader(
      IndexReaders node,
      Database database,
      String designId,
      String signature,
      List<Sequence> heads) {
    this.node = node;
    this.database = database;
    this.designId = designId;
    this.signature = signature;
    this.heads = heads;
  }

  public Environment environment() {
    return node.transactor().environment();
  }

  /** Reads the index as the query wants it: up to date, unless the query accepts stale rows. */
  public <T> T read(Query query, Reading<T> reading) {
    return query.has(Query.Option.STALE) ? readStale(reading) : readUpToDate(reading);
  }

  /** Reads the active generation as it is, in one transaction. */
  public <T> T readStale(Reading<T> reading) {
    return node.transactor().read(reads -> attempt(reads, false, reading)).result.orElseThrow();
  }

  /**
   * Takes one transaction if the index is up to date. Otherwise it waits for as long as the index
   * makes progress, and throws {@code index_stalled} after the stall timeout has passed with none.
   */
  private <T> T readUpToDate(Reading<T> reading) {
    List<Checkpoint> lastSeen = List.of();
    long startNanos = environment().nanoTime();
    long lastProgressNanos = startNanos;
    while (true) {
      Attempt<T> attempt = node.transactor().read(reads -> attempt(reads, true, reading));
      if (attempt.result.isPresent()) {
        current = OptionalLong.of(attempt.generation.number());
        return attempt.result.get();
      }
      IndexProgress progress = attempt.behind.orElseThrow();
      List<Integer> lanes = progress.lanesBehind();
      List<Checkpoint> seen = lanes.stream().map(progress::checkpoint).toList();
      boolean moved = !seen.equals(lastSeen);
      lastSeen = seen;
      if (!moved && environment().nanoTime() - lastProgressNanos > node.stallTimeout().toNanos()) {
        throw stalled(lanes, progress);
      }
      // The updater declines while another query is updating the index, so every round asks it.
      boolean updated = node.updater().update(attempt.generation, progress.checkpointsOf(lanes));
      if (moved) {
        lastProgressNanos = environment().nanoTime();
        if (updated) {
          continue;
        }
      }
      if (environment().nanoTime() - startNanos > LONG_WAIT.toNanos()) {
        RequestBudget.waitLong();
      }
      node.transactor()
          .awaitChange(
              attempt.generation.checkpoint(lanes.get(0)),
              progress.stored().get(lanes.get(0)).bytes(),
              RECHECK);
    }
  }

  private <T> Attempt<T> attempt(Reads reads, boolean upToDate, Reading<T> reading) {
    Optional<IndexRecord> index = IndexRecord.read(reads, database.keys(), signature);
    if (index.isEmpty()) {
      database.requireAlive(reads);
      throw new IndexRedefinedException();
    }
    GenerationKeys generation = database.keys().generation(index.get().active());
    node.requireOwnCollator(reads, generation);
    if (upToDate && !current.equals(OptionalLong.of(generation.number()))) {
      IndexProgress progress =
          new IndexProgress(StoredCheckpoint.readAll(reads, generation).orElseThrow(), heads);
      if (!progress.lanesBehind().isEmpty()) {
        if (index.get().users() == 0) {
          throw new IndexRedefinedException();
        }
        return new Attempt<>(Optional.empty(), generation, Optional.of(progress));
      }
    }
    return new Attempt<>(
        Optional.of(reading.from(reads, generation)), generation, Optional.empty());
  }

  private ApiException stalled(List<Integer> lanes, IndexProgress progress) {
    int lane = lanes.get(0);
    Sequence published =
        node.transactor()
            .read(reads -> Sequence.fromValue(reads.get(database.keys().published(lane))));
    String cause =
        progress.checkpoint(lane).covers(published)
            ? "Its events have not reached Kafka: check that Kafka and a node with the ingest role are running."
            : "No worker is indexing them, or one document is taking that long: check that a node with the indexer role is running and reaches Kafka.";
    return ErrorCode.INDEX_STALLED.because(
        "The index of %s has made no progress for %d ms in the lanes %s. %s Add update=false to read it as it is."
            .formatted(designId, node.stallTimeout().toMillis(), lanes, cause));
  }

  /**
   * Returns the header of an answer from this generation. It reads the generation's progress only
   * for a query with {@code update_seq=true} or {@code transaction=true}.
   */
  public static ResultHeader header(
      Reads reads, GenerationKeys generation, Query query, OptionalLong totalRows) {
    if (!query.has(Query.Option.UPDATE_SEQ) && !query.has(Query.Option.ONE_STATE)) {
      return new ResultHeader(totalRows, Optional.empty(), Optional.empty());
    }
    IndexProgress progress = IndexProgress.read(reads, generation);
    return new ResultHeader(
        totalRows,
        Optional.of(progress.completeThrough())
            .filter(unused -> query.has(Query.Option.UPDATE_SEQ)),
        Optional.of(generation.number() + " " + progress.checkpoints() + " " + progress.heads()));
  }
}
