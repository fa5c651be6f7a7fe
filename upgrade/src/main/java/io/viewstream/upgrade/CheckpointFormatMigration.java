package io.viewstream.upgrade;

import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.StoredCheckpoint;
import java.util.Optional;

/**
 * Stores each checkpoint in format 2. Every write to an index reads its checkpoint first, and the
 * first release cannot read this format. Its workers and query nodes can therefore write no more
 * rows.
 */
final class CheckpointFormatMigration implements Migration {
  private final Namespace namespace;

  CheckpointFormatMigration(Namespace namespace) {
    this.namespace = namespace;
  }

  @Override
  public String activity() {
    return "closing its indexes to older releases";
  }

  @Override
  public Optional<byte[]> step(byte[] cursor) {
    Optional<GenerationKeys> next = Generations.first(namespace, cursor);
    next.ifPresent(
        generation ->
            Generations.changeCheckpoints(
                namespace,
                generation,
                StoredCheckpoint::hasFirstFormat,
                checkpoint -> checkpoint,
                reads -> true));
    return next.map(Generations::after);
  }
}
