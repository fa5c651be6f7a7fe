package io.viewstream.index.catalog;

import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Compares how far a generation has indexed each lane with the lane's head. Both lists are indexed
 * by lane.
 */
public record IndexProgress(List<StoredCheckpoint> stored, List<Sequence> heads) {
  /** Reads the checkpoints of a generation, which must exist, and the current heads. */
  public static IndexProgress read(Reads reads, GenerationKeys generation) {
    return start(reads, generation).get();
  }

  public static PendingRead<IndexProgress> start(Reads reads, GenerationKeys generation) {
    PendingRead<List<byte @Nullable []>> heads = reads.startGetAll(generation.database().heads());
    return start(reads, generation, () -> Sequence.fromValues(heads.get()));
  }

  /** Starts to read the checkpoints, to compare them with the given heads. */
  public static PendingRead<IndexProgress> start(
      Reads reads, GenerationKeys generation, PendingRead<List<Sequence>> heads) {
    PendingRead<Optional<List<StoredCheckpoint>>> stored =
        StoredCheckpoint.startAll(reads, generation);
    return stored.map(lanes -> new IndexProgress(lanes.orElseThrow(), heads.get())).remembered();
  }

  public Checkpoint checkpoint(int lane) {
    return stored.get(lane).checkpoint();
  }

  public List<Checkpoint> checkpoints() {
    return stored.stream().map(StoredCheckpoint::checkpoint).toList();
  }

  public List<Integer> lanesBehind() {
    List<Integer> behind = new ArrayList<>();
    for (int lane = 0; lane < heads.size(); lane++) {
      if (!checkpoint(lane).covers(heads.get(lane))) {
        behind.add(lane);
      }
    }
    return behind;
  }

  public Map<Integer, StoredCheckpoint> checkpointsOf(List<Integer> lanes) {
    return lanes.stream().collect(Collectors.toMap(lane -> lane, stored::get));
  }

  /** Returns the sequence up to which every change is in the index. */
  public Sequence completeThrough() {
    return lanesBehind().stream()
        .map(lane -> checkpoint(lane).completeThrough())
        .min(Comparator.naturalOrder())
        .orElseGet(() -> Collections.max(heads));
  }
}
