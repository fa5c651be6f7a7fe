package io.viewstream.query.freshness;

import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.store.Transaction;
import java.util.Map;

/** Gives a query the chance to update an index itself, before it waits for the workers. */
@FunctionalInterface
public interface IndexUpdater {
  /**
   * Tries to bring the lanes up to date.
   *
   * @param transaction the one that read the checkpoints. If the updater writes, it commits it too.
   * @param behind the checkpoints of the lanes that the query waits for, by lane
   * @return whether a checkpoint may have moved
   */
  boolean update(
      Transaction transaction, GenerationKeys generation, Map<Integer, StoredCheckpoint> behind);
}
