package io.viewstream.indexer.commit;

import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.kind.DocumentUpdate;
import java.util.List;

/**
 * A bounded piece of a lane's work, of which any prefix can be written.
 *
 * @param end the checkpoint once all of it is written
 * @param firstVisit whether the ID index is known to have none of these documents
 */
public record UpdateBatch(List<DocumentUpdate> updates, Checkpoint end, boolean firstVisit) {

  Checkpoint checkpointAfter(int count) {
    return count == updates.size() ? end : updates.get(count - 1).checkpoint();
  }
}
