package io.viewstream.indexer.source;

import io.viewstream.documents.event.Event;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.indexer.commit.Slice;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * Slices from the topic's history, the newest sequence of each document winning. The scan that
 * follows makes up for whatever is missing, so a topic that cannot be read just ends the replay.
 */
public final class ReplaySlices {
  private static final Checkpoint.Tally ONE_EVENT = new Checkpoint.Tally(1, 0, 0, 0);

  private ReplaySlices() {}

  public static Slice next(
      TopicReader topic, IndexLane index, Checkpoint checkpoint, Checkpoint.Replay replay) {
    SliceBuilder slice = new SliceBuilder(index);
    OptionalLong end = replay.end().isPresent() ? replay.end() : topic.endOffset();
    Optional<TopicReader.Stretch> stretch =
        replay.offset() < end.orElse(0) ? topic.read(replay.offset()) : Optional.empty();
    if (stretch.isEmpty()) {
      return slice.build(checkpoint.in(Checkpoint.Scan.START));
    }
    Checkpoint reached = checkpoint;
    for (TopicReader.Entry entry : stretch.get().entries()) {
      if (entry.event().orElse(null) instanceof Event.Change change
          && change.databaseId() == index.database().id()
          && SliceBuilder.isSelfContained(change)) {
        reached = reached.plus(ONE_EVENT).in(new Checkpoint.Replay(entry.offset() + 1, end));
        slice.add(change, reached);
      }
    }
    return slice.build(reached.in(new Checkpoint.Replay(stretch.get().nextOffset(), end)));
  }
}
