package io.viewstream.upgrade;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.Optional;
import java.util.function.Function;

/**
 * A migration that visits design documents, one in each step. The cursor is a tuple of a database's
 * name and the id of the next design document in it.
 */
abstract class DesignMigration implements Migration {
  private final Namespace namespace;
  private final Function<DatabaseKeys, Subspace> byId;

  /** {@code byId} gives keys that are ids. The design documents among them are visited. */
  DesignMigration(Namespace namespace, Function<DatabaseKeys, Subspace> byId) {
    this.namespace = namespace;
    this.byId = byId;
  }

  /** Migrates a design document that exists. Returns false if it has to be tried again later. */
  abstract boolean migrate(Transaction transaction, Database database, String designId);

  @Override
  public final Optional<byte[]> step(byte[] cursor) {
    Tuple from =
        cursor.length == 0 ? Tuple.from("", DocumentIds.DESIGN_PREFIX) : Tuple.fromBytes(cursor);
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
    Subspace ids = byId.apply(database.keys());
    Optional<String> designId =
        first(transaction, ids, name.equals(fromName) ? fromDesignId : DocumentIds.DESIGN_PREFIX)
            .map(found -> ids.elements(found.key()).getString(0))
            .filter(DocumentIds::isDesign);
    if (designId.isEmpty()) {
      return Optional.of(Tuple.from(successor(name), DocumentIds.DESIGN_PREFIX));
    }
    boolean done = migrate(transaction, database, designId.get());
    return Optional.of(Tuple.from(name, done ? successor(designId.get()) : designId.get()));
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
