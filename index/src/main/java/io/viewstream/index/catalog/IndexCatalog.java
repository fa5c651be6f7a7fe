package io.viewstream.index.catalog;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.Outbox;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Transaction;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Changes the indexes of one database, within one transaction. This is the way into the package for
 * whoever writes: {@link ViewAssignments} and {@link ViewPlacement} decide where views are stored,
 * and {@link IndexLifecycle} takes each index from its first build to its removal.
 */
public final class IndexCatalog {
  private final IndexLifecycle indexes;
  private final Transaction transaction;
  private final DatabaseKeys keys;

  public IndexCatalog(
      Transaction transaction, Namespace namespace, Outbox outbox, DatabaseKeys keys, Instant now) {
    this.indexes = new IndexLifecycle(transaction, outbox, keys, now, namespace.environment());
    this.transaction = transaction;
    this.keys = keys;
  }

  /** Runs {@code body} with a catalog. The transaction must append nothing else to the outbox. */
  public static <T> T with(
      Transaction transaction,
      Namespace namespace,
      DatabaseKeys keys,
      Instant now,
      Function<IndexCatalog, T> body) {
    return Outbox.with(
        transaction,
        namespace,
        outbox -> body.apply(new IndexCatalog(transaction, namespace, outbox, keys, now)));
  }

  /**
   * Gives design documents their definitions, and starts to build the views that are not stored
   * yet.
   *
   * @param definitions by the design document's id. An empty one leaves the document without views.
   * @param signatures returns the signatures of a definition's views, in order
   */
  public void assign(
      Database database,
      Map<String, Optional<IndexDefinition>> definitions,
      Function<IndexDefinition, List<ViewSignature>> signatures) {
    if (definitions.isEmpty()) {
      return;
    }
    if (level().isAtLeast(FeatureLevel.SECOND)) {
      new ViewAssignments(indexes)
          .assign(database, definitions, signatures, /* byUpgrade= */ false);
    } else {
      definitions.forEach((id, given) -> new WholeDesigns(indexes).assign(database, id, given));
    }
  }

  /**
   * Starts to rebuild each index that holds one of a design document's views, and returns the
   * highest of the new generations. Throws {@code conflict} if one of them is being rebuilt
   * already.
   */
  public long startRebuild(
      Database database, String designId, DesignViews design, GenerationMetadata.Source source) {
    long generation = 0;
    for (String index : design.indexes()) {
      if (indexes.read(index).rebuilding().isPresent()) {
        throw ErrorCode.CONFLICT.because(
            "The index of " + designId + " is being rebuilt already. Wait for that, or cancel it.");
      }
      generation = indexes.startRebuild(database, designId, index, source);
    }
    return generation;
  }

  /** Cancels the rebuilds of a design document's views, and returns whether there was one. */
  public boolean cancelRebuild(DesignViews design) {
    boolean cancelled = false;
    for (String index : design.indexes()) {
      cancelled |= indexes.cancelRebuild(index);
    }
    return cancelled;
  }

  /**
   * Ends a generation's build if it is complete, and returns whether it did. After a rebuild the
   * new generation becomes the active one. The views in the index give up their previous
   * definitions.
   */
  public boolean finishBuild(long generation) {
    List<byte @Nullable []> stored =
        transaction.getAll(
            List.of(indexes.buildKey(generation), keys.generation(generation).metadata()));
    byte[] metadata = stored.get(1);
    if (stored.get(0) == null || metadata == null) {
      return false;
    }
    String index = GenerationMetadata.decode(metadata).index();
    boolean finished =
        ChainedBuild.unfinishedIn(transaction, keys.generation(generation), index).isEmpty()
            && indexes.activateIfBuilt(index, generation)
            && new ViewAssignments(indexes).releasePrevious(index);
    if (finished) {
      transaction.clear(indexes.buildKey(generation));
    }
    return finished;
  }

  /** Does {@link #finishBuild} for each of the database's builds, and returns how many ended. */
  public int finishBuilds() {
    int finished = 0;
    for (long generation : indexes.builds()) {
      finished += finishBuild(generation) ? 1 : 0;
    }
    return finished;
  }

  /**
   * Removes up to {@code max} indexes and views that became unused at or before {@code cutoff}, and
   * returns how many it removed.
   */
  public int removeUnused(Instant cutoff, int max) {
    KeyRange entries = keys.keyspace().unusedIndexes().child(keys.id()).range();
    List<UnusedEntry> due =
        transaction.range(RangeRead.all(entries)).rows().stream()
            .map(stored -> UnusedEntry.decode(keys.keyspace(), stored))
            .filter(unused -> !unused.since().isAfter(cutoff))
            .limit(max)
            .toList();
    IndexEditors editors = new IndexEditors(indexes);
    Set<String> removed = new HashSet<>();
    for (UnusedEntry unused : due) {
      if (unused.view().isEmpty()) {
        removed.add(unused.index());
        if (indexes.read(unused.index()).revision() > 0) {
          editors.open(unused.index()).removeAllViews();
        }
        indexes.remove(unused.index());
      } else if (!removed.contains(unused.index())) {
        editors.open(unused.index()).remove(unused.view().getAsInt());
      }
    }
    editors.saveAll();
    return due.size();
  }

  /**
   * Clears the entries that a deleted database's indexes have outside the database's own key range.
   */
  public void forgetDatabase() {
    Keyspace keyspace = keys.keyspace();
    for (int lane = 0; lane < keys.lanes(); lane++) {
      transaction.clear(keyspace.assignments(lane).child(keys.id()).range());
    }
    transaction.clear(keyspace.builds().child(keys.id()).range());
    transaction.clear(keyspace.unusedIndexes().child(keys.id()).range());
    indexes.outbox().announceAssignments(keys.id());
  }

  public IndexUpgrades upgrades() {
    return new IndexUpgrades(indexes);
  }

  /** Returns the store's feature level, at the cost of no round trip. */
  public FeatureLevel level() {
    return indexes.level();
  }
}
