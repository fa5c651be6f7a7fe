package io.viewstream.query.freshness;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.RequestTrace;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.ChainedBuild;
import io.viewstream.index.catalog.ChainedProgress;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.IndexProgress;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.IndexViews;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.catalog.ViewCounts;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.index.catalog.WaitingQueries;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;

/**
 * Runs one request's transactions on an index of any kind. Each transaction finds the generation
 * that is active, and can first wait until that generation holds every write from before the
 * request. It is for one thread.
 *
 * <p>An index is usually up to date. So a transaction starts the reads of the heads and
 * checkpoints, and goes on to the rows without waiting. All of them arrive in one round trip, and
 * the rows are dropped if the checkpoints turn out to be behind.
 */
public final class IndexReader {
  /**
   * A waiting query watches the checkpoint of one lane. At this interval it also checks the other
   * lanes, and whether a design document still uses the index.
   */
  static final Duration RECHECK = Duration.ofMillis(500);

  /** Admission control limits how many of a node's queries may wait for longer than this. */
  private static final Duration LONG_WAIT = Duration.ofSeconds(1);

  /** Reads from the generation that is active in a transaction. It may run more than once. */
  @FunctionalInterface
  public interface Reading<T> {
    T from(Reads reads, GenerationKeys generation);
  }

  private record Snapshot(Reads reads, GenerationKeys generation) {}

  private sealed interface Attempt<T> {}

  private record Answered<T>(T result, long generation) implements Attempt<T> {}

  /** {@code updated} says whether the updater may have moved a checkpoint since. */
  private record Behind<T>(GenerationKeys generation, IndexProgress progress, boolean updated)
      implements Attempt<T> {}

  /** The lanes are up to date, but a chained view is not. */
  private record BehindSource<T>(GenerationKeys generation, ChainWait.Behind level)
      implements Attempt<T> {}

  /** Ends a {@link Reading} before it has seen any row of a generation that is not up to date. */
  private static final class BehindException extends RuntimeException {
    private final transient IndexProgress progress;

    /** Present if the lanes are up to date, and only a chained view is not. */
    private final transient Optional<ChainWait.Behind> level;

    BehindException(IndexProgress progress, Optional<ChainWait.Behind> level) {
      super("The index is behind", null, false, false);
      this.progress = progress;
      this.level = level;
    }
  }

  private final IndexReaders node;
  private final Database database;
  private final String designId;
  private final List<ViewLocation> views;
  private final ChainWait chain;

  /** The index's revision when the views were looked up. */
  private final long revision;

  /** Each lane's newest sequence, as the request's first up-to-date read found it. */
  private Optional<List<Sequence>> heads = Optional.empty();

  /** The generation that is known to cover {@link #heads}. Its checkpoints are not read again. */
  private OptionalLong current = OptionalLong.empty();

  /** While a {@link Reading} runs, the checkpoints that its transaction has started to read. */
  private Optional<PendingRead<List<StoredCheckpoint>>> checkpoints = Optional.empty();

  /** Present while {@link #within} runs. */
  private Optional<Snapshot> joined = Optional.empty();

  IndexReader(
      IndexReaders node,
      Database database,
      String designId,
      List<ViewLocation> views,
      long revision) {
    this.node = node;
    this.database = database;
    this.designId = designId;
    this.views = views;
    this.chain = new ChainWait(node, designId, views);
    this.revision = revision;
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
    if (joined.isPresent()) {
      return reading.from(joined.get().reads, joined.get().generation);
    }
    return node.transactor()
        .read(
            reads ->
                reading.from(
                    reads, activeGeneration(reads, indexRecord(reads, /* upToDate= */ false))));
  }

  /**
   * Reads the index if it is up to date, or can be updated at once. It never waits for a worker. A
   * later call asks for no newer writes than the first did.
   */
  public <T> Optional<T> readIfUpToDate(Reading<T> reading) {
    Attempt<T> attempt =
        node.transactor().readOrWrite(transaction -> attempt(transaction, reading));
    if (attempt instanceof Behind<T> behind && behind.updated) {
      attempt = node.transactor().readOrWrite(transaction -> attempt(transaction, reading));
    }
    if (attempt instanceof BehindSource<T> source) {
      chain.hurry(source.generation, source.level);
    }
    return attempt instanceof Answered<T> answered
        ? Optional.of(answered.result)
        : Optional.empty();
  }

  /** Returns the newest of the writes that an up-to-date read includes. One must have begun. */
  public Sequence newestHead() {
    return Collections.max(heads.orElseThrow());
  }

  /** Runs a body in which every stale read uses the transaction of a {@link Reading} under way. */
  public <T> T within(Reads reads, GenerationKeys generation, Supplier<T> body) {
    joined = Optional.of(new Snapshot(reads, generation));
    try {
      return body.get();
    } finally {
      joined = Optional.empty();
    }
  }

  /** Whether this index is built, and makes queries wait no longer than another one does. */
  public boolean canReplace(IndexReader serving) {
    return node.transactor()
        .read(
            reads ->
                Checkpoint.canReplace(checkpoints(reads), serving.checkpoints(reads))
                    && ChainedBuild.unfinished(
                            reads,
                            activeGeneration(reads, indexRecord(reads, /* upToDate= */ false)),
                            views)
                        .isEmpty());
  }

  private List<Checkpoint> checkpoints(Reads reads) {
    long active = indexRecord(reads, /* upToDate= */ false).active();
    return Checkpoint.readAll(reads, database.keys().generation(active)).orElseThrow();
  }

  /**
   * Takes one transaction if the index is up to date. Otherwise it waits for as long as the index
   * makes progress, and throws {@code index_stalled} after the stall timeout has passed with none.
   */
  private <T> T readUpToDate(Reading<T> reading) {
    List<Checkpoint> lastSeen = List.of();
    long startNanos = environment().nanoTime();
    long lastProgressNanos = startNanos;
    long nextAnnouncementNanos = startNanos;
    while (true) {
      Attempt<T> attempt =
          node.transactor().readOrWrite(transaction -> attempt(transaction, reading));
      if (attempt instanceof Answered<T> answered) {
        current = OptionalLong.of(answered.generation);
        return answered.result;
      }

      if (attempt instanceof BehindSource<T> source) {
        admitWait(startNanos);
        chain.await(source.generation, source.level);
        lastProgressNanos = environment().nanoTime();
        continue;
      }
      Behind<T> behind = (Behind<T>) attempt;
      IndexProgress progress = behind.progress;
      List<Integer> lanes = progress.lanesBehind();
      List<Checkpoint> seen = lanes.stream().map(progress::checkpoint).toList();
      boolean moved = !seen.equals(lastSeen);
      lastSeen = seen;
      if (!moved
          && !behind.updated
          && environment().nanoTime() - lastProgressNanos > node.stallTimeout().toNanos()) {
        throw stalled(lanes, progress);
      }

      if (moved) {
        lastProgressNanos = environment().nanoTime();
        if (behind.updated) {
          continue;
        }
      }
      if (!seen.stream().allMatch(Checkpoint::built)
          && environment().nanoTime() - nextAnnouncementNanos >= 0) {
        WaitingQueries.announce(node.transactor(), behind.generation);
        nextAnnouncementNanos = environment().nanoTime() + WaitingQueries.INTERVAL.toNanos();
      }
      admitWait(startNanos);
      byte[] watched = behind.generation.checkpoint(lanes.get(0));
      byte[] value = progress.stored().get(lanes.get(0)).bytes();
      RequestTrace.time(
          RequestTrace.Part.INDEX, () -> node.transactor().awaitChange(watched, value, RECHECK));
    }
  }

  private void admitWait(long startNanos) {
    if (environment().nanoTime() - startNanos > LONG_WAIT.toNanos()) {
      RequestBudget.waitLong();
    }
  }

  private <T> Attempt<T> attempt(Transaction transaction, Reading<T> reading) {
    Reads reads = transaction.snapshot();
    IndexRecord index = indexRecord(reads, /* upToDate= */ true);
    GenerationKeys generation = activeGeneration(reads, index);
    if (current.equals(OptionalLong.of(generation.number()))) {
      return new Answered<>(reading.from(reads, generation), generation.number());
    }

    PendingRead<IndexProgress> progress =
        heads.isPresent()
            ? IndexProgress.start(reads, generation, heads::orElseThrow)
            : IndexProgress.start(reads, generation);
    Supplier<Optional<ChainWait.Behind>> level = chain.start(reads, generation);
    reads.deferCheck(() -> requireUpToDate(progress.get(), level));
    checkpoints = Optional.of(progress.map(IndexProgress::stored));
    try {
      T result = reading.from(reads, generation);
      progress.get(); // This runs the check if the reading has waited for nothing.
      return new Answered<>(result, generation.number());
    } catch (BehindException e) {
      if (index.users() == 0) {
        throw new IndexRedefinedException();
      }
      if (e.level.isPresent()) {
        return new BehindSource<>(generation, e.level.get());
      }
      // The updater declines while another query is updating the index, so every round asks it.
      Map<Integer, StoredCheckpoint> behind = e.progress.checkpointsOf(e.progress.lanesBehind());
      boolean updated =
          RequestTrace.time(
              RequestTrace.Part.INDEX,
              () -> node.updater().update(transaction, generation, behind));
      return new Behind<>(generation, e.progress, updated);
    } finally {
      checkpoints = Optional.empty();
    }
  }

  /**
   * Starts to read how many rows a view has. Call it from a {@link Reading}, with its arguments.
   */
  public PendingRead<Long> startRowCount(
      Reads reads, GenerationKeys generation, ViewLocation view) {
    return ViewCounts.startRows(
        reads,
        generation,
        view,
        () ->
            checkpoints.orElseGet(
                () -> StoredCheckpoint.startAll(reads, generation).map(Optional::orElseThrow)));
  }

  private void requireUpToDate(IndexProgress progress, Supplier<Optional<ChainWait.Behind>> level) {
    heads = Optional.of(progress.heads());
    if (!progress.lanesBehind().isEmpty()) {
      throw new BehindException(progress, Optional.empty());
    }
    Optional<ChainWait.Behind> behind = level.get();
    if (behind.isPresent()) {
      throw new BehindException(progress, behind);
    }
  }

  /** Throws {@link IndexRedefinedException} if the index cannot answer for the views any more. */
  private IndexRecord indexRecord(Reads reads, boolean upToDate) {
    String id = views.get(0).index();
    Optional<IndexRecord> index = IndexRecord.read(reads.hinted(), database.keys(), id);
    if (index.isEmpty()) {
      database.requireAlive(reads);
      throw new IndexRedefinedException();
    }
    if (index.get().revision() != revision) {
      // The checkpoints move on without a view that is paused. Its rows still serve a request that
      // has found them up to date before.
      long active = index.get().active();
      boolean needsCheckpoints = upToDate && !current.equals(OptionalLong.of(active));
      IndexViews stored = IndexViews.read(reads.hinted(), database.keys(), id);
      for (ViewLocation view : views) {
        if (!(needsCheckpoints
            ? stored.maintains(view.slot())
            : stored.hasRows(view.slot(), active))) {
          throw new IndexRedefinedException();
        }
      }
    }
    return index.get();
  }

  private GenerationKeys activeGeneration(Reads reads, IndexRecord index) {
    GenerationKeys generation = database.keys().generation(index.active());
    node.requireOwnCollator(reads, generation);
    return generation;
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
   * Starts to read the header of an answer from this generation. It reads the generation's progress
   * only for a query with {@code update_seq=true} or {@code transaction=true}.
   */
  public PendingRead<ResultHeader> startHeader(
      Reads reads, GenerationKeys generation, Query query, PendingRead<OptionalLong> totalRows) {
    if (!query.has(Query.Option.UPDATE_SEQ) && !query.has(Query.Option.ONE_STATE)) {
      return () -> new ResultHeader(totalRows.get(), Optional.empty(), Optional.empty());
    }
    PendingRead<IndexProgress> started = IndexProgress.start(reads, generation);
    PendingRead<List<ChainedProgress>> levels =
        ChainedProgress.startAll(reads, generation, chain.levels());
    return () -> {
      IndexProgress progress = started.get();
      // A chained view that is behind its source has at least what the request has waited for.
      Sequence complete =
          levels.get().stream().allMatch(ChainedProgress::isCurrent)
              ? progress.completeThrough()
              : heads.map(Collections::max).orElse(Sequence.ZERO);
      return new ResultHeader(
          totalRows.get(),
          Optional.of(complete)
              .filter(unused -> query.has(Query.Option.UPDATE_SEQ))
              .map(node.sequenceFormat()::format),
          Optional.of(
              generation.number()
                  + " "
                  + progress.checkpoints().stream().map(Checkpoint::progress).toList()
                  + " "
                  + progress.heads()
                  + levels.get().stream().map(level -> Counters.decode(level.updates())).toList()));
    };
  }
}
