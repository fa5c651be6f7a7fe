package io.viewstream.index.catalog;

import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.store.Transaction;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;

/** Replaces the indexes that an older release or another collator built, within one transaction. */
public final class IndexUpgrades {
  private final IndexLifecycle indexes;
  private final Transaction transaction;
  private final DatabaseKeys keys;

  IndexUpgrades(IndexLifecycle indexes) {
    this.indexes = indexes;
    this.transaction = indexes.transaction();
    this.keys = indexes.keys();
  }

  /**
   * Converts a design document of the first feature level, whose views are then known one by one.
   * Their rows stay where they are. If the definition differs from the stored one, the changed
   * views are built, and every query uses the old ones until then.
   */
  public void convert(
      Database database,
      String designId,
      IndexDefinition definition,
      Function<IndexDefinition, List<ViewSignature>> signatures) {
    new ViewAssignments(indexes)
        .assign(
            database, Map.of(designId, Optional.of(definition)), signatures, /* byUpgrade= */ true);
  }

  /**
   * Starts a rebuild under the newest function semantics, unless one is under way. A rebuild that
   * began under older semantics starts over.
   */
  public void rebuildOutdated(Database database, String designId, String index) {
    OptionalLong rebuilding = indexes.read(index).rebuilding();
    if (rebuilding.isEmpty() || isOutdated(rebuilding.getAsLong())) {
      indexes.cancelRebuild(index);
      indexes.startRebuild(database, designId, index, GenerationMetadata.Source.STORE);
    }
  }

  /**
   * Replaces a generation that was sorted by a collator other than the store's present one, and
   * returns whether it did. The old generation is removed at once, because no node can use it, and
   * a new one is built from the store. A paused index is left alone.
   */
  public boolean replaceIfOtherCollator(Database database, long generation) {
    GenerationMetadata metadata =
        GenerationMetadata.read(transaction, keys.generation(generation)).orElseThrow();
    if (indexes.read(metadata.index()).users() == 0
        || CollatorVersions.of(transaction, keys.keyspace(), metadata)
            .equals(CollatorVersions.ofStore(transaction, keys.keyspace()))) {
      return false;
    }
    indexes.startOver(database, metadata.designId(), metadata.index());
    return true;
  }

  /**
   * Migrates an index that has just been resumed. Migrations skip paused indexes, because most are
   * never used again.
   */
  void migrateResumed(Database database, String designId, String index) {
    long generation = indexes.read(index).active();
    if (!replaceIfOtherCollator(database, generation)
        && indexes.level().isAtLeast(FeatureLevel.SECOND)
        && isOutdated(generation)) {
      rebuildOutdated(database, designId, index);
    }
  }

  /** A snapshot read is enough, because a stale answer can only cause a needless rebuild. */
  private boolean isOutdated(long generation) {
    return indexes.checkpoints(generation).stream()
        .anyMatch(lane -> lane.semantics() == FunctionSemantics.FIRST);
  }
}
