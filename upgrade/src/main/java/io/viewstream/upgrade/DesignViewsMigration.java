package io.viewstream.upgrade;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.error.ApiException;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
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
 *
 * <p>The cursor is a tuple of a database's name and the id of the next design document in it.
 */
final class DesignViewsMigration implements Migration {
  private final Namespace namespace;
  private final Clock clock;

  DesignViewsMigration(Namespace namespace, Clock clock) {
    this.namespace = namespace;
    this.clock = clock;
  }

  @Override
  public String activity() {
    return "listing its views, and building those that have a collation of their own";
  }

  @Override
  public Optional<byte[]> step(byte[] cursor) {
    Tuple from = cursor.length == 0 ? Tuple.from("", "") : Tuple.fromBytes(cursor);
    return namespace
        .transactor()
        .write(transaction -> step(transaction, from.getString(0), from.getString(1)))
        .map(Tuple::pack);
  }

  private Optional<Tuple> step(Transaction transaction, String fromName, String fromDesignId) {
    Subspace names = namespace.keys().databases();
    Optional<KeyValue> entry = first(transaction, names, fromName);
    if (entry.isEmpty()) {
      return Optional.empty();
    }
    String name = names.elements(entry.get().key()).getString(0);
    Database database = Database.decode(namespace, name, entry.get().value());
    Subspace designs = database.keys().designs();
    Optional<KeyValue> design =
        first(transaction, designs, name.equals(fromName) ? fromDesignId : "");
    if (design.isEmpty()) {
      return Optional.of(Tuple.from(successor(name), ""));
    }
    String designId = designs.elements(design.get().key()).getString(0);
    boolean done = migrate(transaction, database, designId);
    return Optional.of(Tuple.from(name, done ? successor(designId) : designId));
  }

  /** Returns false if the design document needs a build, and too many are running. */
  private boolean migrate(Transaction transaction, Database database, String designId) {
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

  private static Optional<KeyValue> first(Reads reads, Subspace byText, String from) {
    return reads.range(RangeRead.first(byText.range().from(byText.key(from)), 1)).rows().stream()
        .findFirst();
  }

  /** Returns the smallest string that sorts after the given one. */
  private static String successor(String text) {
    return text + '\0';
  }
}
