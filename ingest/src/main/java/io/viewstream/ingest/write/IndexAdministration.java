package io.viewstream.ingest.write;

import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.store.Transaction;
import java.time.Clock;
import java.time.Instant;
import java.util.function.Function;

/**
 * Starts and cancels rebuilds, and removes unused indexes. It changes the index catalog, and the
 * workers then do any building.
 */
public final class IndexAdministration {
  private static final int INDEXES_PER_TRANSACTION = 20;

  @FunctionalInterface
  private interface IndexChange<T> {
    T apply(IndexCatalog catalog, Database database, DesignViews design);
  }

  private final Namespace namespace;
  private final IndexKinds kinds;
  private final Clock clock;

  public IndexAdministration(Namespace namespace, IndexKinds kinds, Clock clock) {
    this.kinds = kinds;
    this.namespace = namespace;
    this.clock = clock;
  }

  /** Starts a rebuild, and returns the highest number of the generations that will be built. */
  public long rebuild(
      DatabaseReference reference, String designId, GenerationMetadata.Source source) {
    return changeIndex(
        reference,
        designId,
        (catalog, database, design) -> catalog.startRebuild(database, designId, design, source));
  }

  /** Returns whether there was a rebuild to cancel. */
  public boolean cancelRebuild(DatabaseReference reference, String designId) {
    return changeIndex(
        reference, designId, (catalog, database, design) -> catalog.cancelRebuild(design));
  }

  /**
   * Removes every index and view of the database that no design document uses, without waiting for
   * its grace period. Builds that are complete are ended first, because that frees their views'
   * previous definitions.
   */
  public void removeUnused(DatabaseReference reference) {
    changeCatalog(reference, IndexCatalog::finishBuilds);
    int removed;
    do {
      removed =
          changeCatalog(
              reference, catalog -> catalog.removeUnused(Instant.MAX, INDEXES_PER_TRANSACTION));
    } while (removed == INDEXES_PER_TRANSACTION);
  }

  private <T> T changeCatalog(DatabaseReference reference, Function<IndexCatalog, T> change) {
    return namespace
        .transactor()
        .write(
            transaction ->
                withCatalog(transaction, reference.resolve(transaction, namespace), change));
  }

  /** Applies a change to the indexes of one design document, in one transaction. */
  private <T> T changeIndex(DatabaseReference reference, String designId, IndexChange<T> change) {
    return namespace
        .transactor()
        .writeOnce(
            transaction -> {
              Database database = reference.resolve(transaction, namespace);
              DesignViews design =
                  DesignViews.require(
                      transaction,
                      database.keys(),
                      designId,
                      body -> kinds.definition(body, FeatureLevel.NEWEST));
              return withCatalog(
                  transaction, database, catalog -> change.apply(catalog, database, design));
            });
  }

  private <T> T withCatalog(
      Transaction transaction, Database database, Function<IndexCatalog, T> body) {
    return IndexCatalog.with(transaction, namespace, database.keys(), clock.instant(), body);
  }
}
