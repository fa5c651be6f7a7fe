package io.viewstream.indexer.commit;

import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.kind.DocumentUpdate;
import java.util.List;

/**
 * The next documents to index in one lane. Each update carries the checkpoint that follows it, so
 * any prefix of the batch can be committed.
 *
 * @param end the checkpoint once the whole batch is written
 * @param firstVisit whether the ID index is known to have none of these documents, which saves
 *     reading it. They are then in order of id.
 */
public record UpdateBatch(List<DocumentUpdate> updates, Checkpoint end, boolean firstVisit) {

  Checkpoint checkpointAfter(int count) {
    return count == updates.size() ? end : updates.get(count - 1).checkpoint();
  }
}
