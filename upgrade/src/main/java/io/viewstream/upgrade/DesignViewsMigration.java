package io.viewstream.upgrade;

import io.viewstream.common.error.ApiException;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.store.Transaction;
import io.viewstream.views.definition.DesignDocuments;
import io.viewstream.views.definition.ViewDefinition;
import java.time.Clock;
import java.util.Optional;

/**
 * Converts the catalog's entry of each design document, so that its views are known one by one, and
 * an equal view elsewhere can use their rows. That builds nothing, with one exception: a view whose
 * own {@code options} ask for a collation, which the first feature level ignores, is built anew.
 * The old one answers queries until then.
 */
final class DesignViewsMigration extends DesignMigration {
  private final Namespace namespace;
  private final Clock clock;

  DesignViewsMigration(Namespace namespace, Clock clock) {
    super(namespace, DatabaseKeys::designs);
    this.namespace = namespace;
    this.clock = clock;
  }

  @Override
  public String activity() {
    return "listing its views, and building those that have a collation of their own";
  }

  /** Returns false if the design document needs a build, and too many are running. */
  @Override
  boolean migrate(Transaction transaction, Database database, String designId) {
    String signature =
        DesignViews.read(transaction, database.keys(), designId).orElseThrow().signature();
    byte[] body = new DocumentReader(transaction, database.keys()).requireWinner(designId).body();
    Optional<IndexDefinition> definition = definitionOf(body);
    if (definition.isEmpty()) {
      return true;
    }
    if (!definition.get().signature().equals(signature)
        && Generations.areTooManyBuilding(transaction, namespace)) {
      return false;
    }
    return IndexCatalog.with(
        transaction,
        namespace,
        database.keys(),
        clock.instant(),
        catalog -> {
          catalog
              .upgrades()
              .convert(
                  database,
                  designId,
                  definition.get(),
                  stored -> ViewDefinition.of(stored).signatures());
          return true;
        });
  }

  /**
   * Returns nothing if this release finds the design document invalid. The document then keeps the
   * index that it has.
   */
  private static Optional<IndexDefinition> definitionOf(byte[] designBody) {
    try {
      return DesignDocuments.definition(designBody).map(ViewDefinition::stored);
    } catch (ApiException invalid) {
      return Optional.empty();
    }
  }
}
