package io.viewstream.query.views;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.javascript.Program;
import io.viewstream.query.freshness.CollatorCheck;
import io.viewstream.query.freshness.IndexProgress;
import io.viewstream.query.freshness.IndexUpdater;
import io.viewstream.store.Reads;
import io.viewstream.views.definition.View;
import io.viewstream.views.definition.ViewDefinition;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/** One view, as it was defined when a request began. For one thread. */
public final class ResolvedView {
  /**
   * How often a waiting query looks at the other lanes, and at whether its index is still wanted.
   */
  private static final Duration RECHECK = Duration.ofMillis(500);

  /** Only so many queries of a node may wait for longer than this. */
  private static final Duration LONG_WAIT = Duration.ofSeconds(1);

  /** Reads rows from the generation that is active in {@code reads}. */
  @FunctionalInterface
  public interface Reading<T> {
    T from(Reads reads, GenerationKeys generation);
  }

  /** Either a result, or the generation that is not ready and how far it is. */
  private record Attempt<T>(
      Optional<T> result, GenerationKeys generation, Optional<IndexProgress> behind) {}

  /** Thrown by a wait for an index that its design document has left. Open the view again. */
  public static final class Redefined extends RuntimeException {
    Redefined() {
      super("The view's definition changed while the query waited", null, false, false);
    }
  }

  private final Namespace namespace;
  private final IndexUpdater updater;
  private final CollatorCheck collators;
  private final Duration stallTimeout;
  private final Database database;
  private final String designId;
  private final ViewDefinition definition;
  private final int viewOrdinal;
  private final List<Sequence> heads;

  /** The generation that is known to cover {@link #heads}. */
  private OptionalLong current = OptionalLong.empty();

  ResolvedView(
      Namespace namespace,
      IndexUpdater updater,
      CollatorCheck collators,
      Duration stallTimeout,
      Database database,
      String designId,
      ViewDefinition definition,
      int viewOrdinal,
      List<Sequence> heads) {
    this.namespace = namespace;
    this.updater = updater;
    this.collators = collators;
    this.stallTimeout = stallTimeout;
    this.database = database;
    this.designId = designId;
    this.definition = definition;
    this.viewOrdinal = viewOrdinal;
    this.heads = heads;
  }

  public ViewDefinition definition() {
    return definition;
  }

  public int ordinal() {
    return viewOrdinal;
  }

  public View view() {
    return definition.views().get(viewOrdinal);
  }

  /**
   * The view's reduce. If it may sort, it runs under the semantics of the serving generation, whose
   * stored reductions it is combined with. Finding those costs a transaction.
   */
  public Program reduceProgram() {
    Program program =
        definition.reduceProgram(
            database.keys().id(), database.name() + "/" + designId, viewOrdinal);
    if (!view().hasScriptReduce() || !definition.mentionsSorting()) {
      return program;
    }
    return program.withSemantics(
        read(
            false,
            (reads, generation) ->
                StoredCheckpoint.read(reads, generation, 0)
                    .orElseThrow()
                    .checkpoint()
                    .semantics()));
  }

  public String identity() {
    return namespace.storeId()
        + "/"
        + database.keys().id()
        + "/"
        + UrlText.encodeSegment(designId)
        + "/"
        + view().name();
  }

  /**
   * Runs one transaction. With {@code upToDate} it first waits, for as long as the index makes
   * progress.
   */
  public <T> T read(boolean upToDate, Reading<T> reading) {
    List<Checkpoint> lastSeen = List.of();
    long startNanos = System.nanoTime();
    long lastProgressNanos = startNanos;
    while (true) {
      Attempt<T> attempt = namespace.transactor().read(reads -> attempt(reads, upToDate, reading));
      if (attempt.result.isPresent()) {
        current = upToDate ? OptionalLong.of(attempt.generation.number()) : current;
        return attempt.result.get();
      }
      IndexProgress progress = attempt.behind.orElseThrow();
      List<Integer> lanes = progress.lanesBehind();
      List<Checkpoint> seen = lanes.stream().map(progress::checkpoint).toList();
      boolean moved = !seen.equals(lastSeen);
      lastSeen = seen;
      if (!moved && System.nanoTime() - lastProgressNanos > stallTimeout.toNanos()) {
        throw stalled(lanes, progress);
      }
      // Asked every time round, because it declines while other queries are at work.
      boolean updated = updater.update(attempt.generation, progress.checkpointsOf(lanes));
      if (moved) {
        lastProgressNanos = System.nanoTime();
        if (updated) {
          continue;
        }
      }
      if (System.nanoTime() - startNanos > LONG_WAIT.toNanos()) {
        RequestBudget.waitLong();
      }
      namespace
          .transactor()
          .awaitChange(
              attempt.generation.checkpoint(lanes.get(0)),
              progress.stored().get(lanes.get(0)).bytes(),
              RECHECK);
    }
  }

  private <T> Attempt<T> attempt(Reads reads, boolean upToDate, Reading<T> reading) {
    Optional<IndexRecord> index = IndexRecord.read(reads, database.keys(), definition.signature());
    if (index.isEmpty()) {
      database.requireAlive(reads);
      throw new Redefined();
    }
    GenerationKeys generation = database.keys().generation(index.get().active());
    collators.require(reads, generation);
    if (upToDate && !current.equals(OptionalLong.of(generation.number()))) {
      IndexProgress progress =
          new IndexProgress(StoredCheckpoint.readAll(reads, generation).orElseThrow(), heads);
      if (!progress.lanesBehind().isEmpty()) {
        if (index.get().users() == 0) {
          throw new Redefined();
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
        namespace
            .transactor()
            .read(reads -> Sequence.fromValue(reads.get(database.keys().published(lane))));
    String cause =
        progress.checkpoints().get(lane).covers(published)
            ? "Its events have not reached Kafka: check that Kafka and a node with the ingest role are running."
            : "No worker is indexing them, or one document is taking that long: check that a node with the indexer role is running and reaches Kafka.";
    return ErrorCode.INDEX_STALLED.because(
        "The index of %s has made no progress for %d ms in the lanes %s. %s Add update=false to read it as it is."
            .formatted(designId, stallTimeout.toMillis(), lanes, cause));
  }
}
