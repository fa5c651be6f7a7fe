package io.viewstream.upgrade;

import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import java.util.Optional;

/**
 * Stores each database's entry in format 2. Every request to a database reads that entry, and the
 * first release cannot read this format. Its nodes therefore fail all such requests, including
 * those that change only rights or settings.
 */
final class DatabaseFormatMigration implements Migration {
  private static final int DATABASES_PER_STEP = 200;

  private final Namespace namespace;

  DatabaseFormatMigration(Namespace namespace) {
    this.namespace = namespace;
  }

  @Override
  public String activity() {
    return "closing its databases to older releases";
  }

  @Override
  public Optional<byte[]> step(byte[] cursor) {
    Subspace names = namespace.keys().databases();
    RangeRead next = RangeRead.first(names.range().after(names.join(cursor)), DATABASES_PER_STEP);
    return namespace
        .transactor()
        .write(
            transaction -> {
              RangeResult entries = transaction.range(next);
              for (KeyValue entry : entries.rows()) {
                Database.decode(namespace, names.elements(entry.key()).getString(0), entry.value())
                    .save(transaction, namespace);
              }
              return entries.more()
                  ? Optional.of(names.suffix(entries.lastRow().key()))
                  : Optional.empty();
            });
  }
}
