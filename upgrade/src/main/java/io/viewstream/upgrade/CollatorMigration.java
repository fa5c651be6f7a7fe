package io.viewstream.upgrade;

import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.store.Transaction;
import java.time.Clock;
import java.util.Optional;

/**
 * Replaces every index that was sorted by an earlier collator with a new, empty generation. This
 * only queues the builds. Workers run them, and queries wait for them as for any first build.
 */
final class CollatorMigration implements Migration {
  private final Namespace namespace;
  private final Clock clock;

  CollatorMigration(Namespace namespace, Clock clock) {
    this.namespace = namespace;
    this.clock = clock;
  }

  @Override
  public String activity() {
    return "replacing the indexes that another collator sorted";
  }

  @Override
  public Optional<byte[]> step(byte[] cursor) {
    Optional<GenerationKeys> next = Generations.first(namespace, cursor);
    next.ifPresent(
        generation -> namespace.transactor().run(transaction -> replace(transaction, generation)));
    return next.map(Generations::after);
  }

  private void replace(Transaction transaction, GenerationKeys generation) {
    Optional<GenerationMetadata> metadata = GenerationMetadata.read(transaction, generation);
    if (metadata.isPresent()) {
      Database database = Generations.databaseOf(transaction, namespace, metadata.get());
      IndexCatalog.with(
          transaction,
          namespace,
          database.keys(),
          clock.instant(),
          catalog -> catalog.upgrades().replaceIfOtherCollator(database, generation.number()));
    }
  }
}
