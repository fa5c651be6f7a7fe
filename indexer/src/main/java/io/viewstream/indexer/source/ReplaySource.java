package io.viewstream.indexer.source;

import io.viewstream.events.Event;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.indexer.commit.UpdateBatch;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * Reads batches from the history in the topic, for a rebuild. If a document has several events, the
 * one with the newest sequence wins. The scan that follows repairs whatever is missing, so the
 * replay skips events without a body, and simply ends if the topic cannot be read.
 */
public final class ReplaySource {
  private static final Checkpoint.BuildCounts ONE_EVENT = new Checkpoint.BuildCounts(1, 0, 0, 0);

  private ReplaySource() {}

  public static UpdateBatch next(
      TopicReader topic, IndexLane index, Checkpoint checkpoint, Checkpoint.Replay replay) {
    UpdateBatchBuilder batch = new UpdateBatchBuilder(index);
    OptionalLong end = replay.end().isPresent() ? replay.end() : topic.endOffset();
    Optional<TopicReader.Records> records =
        replay.offset() < end.orElse(0) ? topic.read(replay.offset()) : Optional.empty();
    if (records.isEmpty()) {
      return batch.build(checkpoint.in(Checkpoint.Scan.START));
    }
    Checkpoint reached = checkpoint;
    for (TopicReader.Entry entry : records.get().entries()) {
      if (entry.event().orElse(null) instanceof Event.Change change
          && change.databaseId() == index.database().id()
          && UpdateBatchBuilder.isSelfContained(change)) {
        reached = reached.plus(ONE_EVENT).in(new Checkpoint.Replay(entry.offset() + 1, end));
        batch.add(change, reached);
      }
    }
    return batch.build(reached.in(new Checkpoint.Replay(records.get().nextOffset(), end)));
  }
}
