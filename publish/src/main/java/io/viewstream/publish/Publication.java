package io.viewstream.publish;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.ProgressKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.List;
import java.util.Optional;

/**
 * An administrator's wish that a topic shall hold a view's rows. It names the view as a URL does,
 * so it outlasts any index, design document or database. While there is no such view, there are no
 * rows.
 *
 * @param partitions how many partitions the topic gets if it has to be created
 */
record Publication(String name, String database, String designId, String view, int partitions) {
  static final int MAX_COUNT = 64;

  static List<Publication> readAll(Reads reads, Keyspace keys) {
    Subspace all = keys.publications();
    return reads.range(RangeRead.all(all.range())).rows().stream()
        .map(row -> decode(all.elements(row.key()).getString(0), row.value()))
        .toList();
  }

  static Optional<Publication> read(Reads reads, Keyspace keys, String name) {
    return Optional.ofNullable(reads.get(keys.publications().key(name)))
        .map(stored -> decode(name, stored));
  }

  void save(Transaction transaction, Keyspace keys) {
    ByteWriter writer = RecordType.PUBLICATION.writer(64).text(database).text(designId).text(view);
    transaction.set(keys.publications().key(name), writer.number(partitions).toArray());
  }

  /** Removes the publication with its progress, which also stops the node that is publishing it. */
  void remove(Transaction transaction, Namespace namespace) {
    ProgressKeys progress = new ProgressKeys(namespace.keys(), name);
    Progress.read(transaction, progress)
        .ifPresent(old -> old.unsubscribe(transaction, namespace, name));
    transaction.clear(progress.all());
    transaction.clear(namespace.keys().publications().key(name));
  }

  private static Publication decode(String name, byte[] stored) {
    ByteReader reader = RecordType.PUBLICATION.reader(stored);
    return new Publication(name, reader.text(), reader.text(), reader.text(), reader.count());
  }
}
