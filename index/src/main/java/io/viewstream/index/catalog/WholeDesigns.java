package io.viewstream.index.catalog;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.Optional;

/**
 * Assigns indexes as the first feature level does, where nodes of the first release share the
 * store. All views of a design document are in one index, whose id is the document's signature. The
 * index counts the design documents that have that signature.
 */
final class WholeDesigns {
  private final IndexLifecycle indexes;
  private final Transaction transaction;
  private final DatabaseKeys keys;

  WholeDesigns(IndexLifecycle indexes) {
    this.indexes = indexes;
    this.transaction = indexes.transaction();
    this.keys = indexes.keys();
  }

  static Optional<String> signatureOf(Reads reads, DatabaseKeys keys, String designId) {
    return Optional.ofNullable(reads.get(keys.designs().key(designId)))
        .map(stored -> RecordType.DESIGN_SIGNATURE.reader(stored).text());
  }

  void assign(Database database, String designId, Optional<IndexDefinition> definition) {
    Optional<String> before = signatureOf(transaction, keys, designId);
    if (before.equals(definition.map(IndexDefinition::signature))) {
      return;
    }
    before.ifPresent(signature -> indexes.setUsers(signature, indexes.read(signature).users() - 1));
    if (definition.isEmpty()) {
      transaction.clear(keys.designs().key(designId));
      return;
    }
    String signature = definition.get().signature();
    transaction.set(
        keys.designs().key(designId),
        RecordType.DESIGN_SIGNATURE.writer(33).text(signature).toArray());
    Optional<IndexRecord> existing = IndexRecord.read(transaction, keys, signature);
    if (existing.isEmpty()) {
      definition.get().save(transaction, keys, signature);
      indexes.create(database, designId, signature);
    } else {
      indexes.setUsers(signature, existing.get().users() + 1);
      if (existing.get().users() == 0) {
        new IndexUpgrades(indexes).migrateResumed(database, designId, signature);
      }
    }
  }
}
