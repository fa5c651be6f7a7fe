package io.viewstream.upgrade;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.catalog.ViewSignature;
import io.viewstream.mango.index.QueryDesigns;
import io.viewstream.store.Transaction;
import java.time.Clock;
import java.util.Map;
import java.util.Optional;

/**
 * Starts to build the Mango indexes of the design documents that were saved at the first feature
 * level, which stores them and builds nothing.
 */
final class MangoIndexMigration extends DesignMigration {
  private final Namespace namespace;
  private final Clock clock;

  MangoIndexMigration(Namespace namespace, Clock clock) {
    super(namespace, DatabaseKeys::byId);
    this.namespace = namespace;
    this.clock = clock;
  }

  @Override
  public String activity() {
    return "starting to build its Mango indexes";
  }

  /** Returns false if the design document needs a build, and too many are running. */
  @Override
  boolean migrate(Transaction transaction, Database database, String designId) {
    if (DesignViews.read(transaction, database.keys(), designId).isPresent()) {
      return true;
    }
    Optional<IndexDefinition> definition =
        definitionOf(
            new DocumentReader(transaction, database.keys()).requireWinner(designId).body());
    if (definition.isEmpty()) {
      return true;
    }
    return !Generations.areTooManyBuilding(transaction, namespace)
        && IndexCatalog.with(
            transaction,
            namespace,
            database.keys(),
            clock.instant(),
            catalog -> {
              catalog.assign(database, Map.of(designId, definition), ViewSignature::of);
              return true;
            });
  }

  /** A design document that passes a limit gets no indexes, as if it had been replicated. */
  private static Optional<IndexDefinition> definitionOf(byte[] designBody) {
    try {
      return QueryDesigns.definition(Json.parse(designBody));
    } catch (ApiException invalid) {
      return Optional.empty();
    }
  }
}
