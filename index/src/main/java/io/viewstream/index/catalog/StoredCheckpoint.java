package io.viewstream.index.catalog;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A checkpoint beside the bytes that the store holds for it. A writer compares those bytes, and not
 * a new encoding, with what its transaction finds, so the comparison holds in every format.
 */
public record StoredCheckpoint(Checkpoint checkpoint, byte[] bytes) {
  public static StoredCheckpoint decode(byte[] stored) {
    return new StoredCheckpoint(Checkpoint.decode(stored), stored);
  }

  /**
   * In the newest format that the level allows. Workers of the first release cannot read format 2.
   */
  public static StoredCheckpoint of(Checkpoint checkpoint, FeatureLevel level) {
    return new StoredCheckpoint(
        checkpoint, checkpoint.encode(level.isAtLeast(FeatureLevel.SECOND) ? 2 : 1));
  }

  /** Empty if the generation was removed. */
  public static Optional<StoredCheckpoint> read(Reads reads, GenerationKeys keys, int lane) {
    return Optional.ofNullable(reads.get(keys.checkpoint(lane))).map(StoredCheckpoint::decode);
  }

  /** Every lane's checkpoint, or empty if the generation was removed. */
  public static Optional<List<StoredCheckpoint>> readAll(Reads reads, GenerationKeys keys) {
    List<StoredCheckpoint> checkpoints = new ArrayList<>();
    for (byte[] stored : reads.getAll(keys.checkpoints())) {
      if (stored == null) {
        return Optional.empty();
      }
      checkpoints.add(decode(stored));
    }
    return Optional.of(checkpoints);
  }

  /** The lane's next checkpoint. It keeps this one's format, which only a migration changes. */
  public StoredCheckpoint followedBy(Checkpoint next) {
    return new StoredCheckpoint(next, next.encode(RecordType.formatOf(bytes)));
  }

  /** Whether workers of the first release can still write the lane. */
  public boolean hasFirstFormat() {
    return RecordType.formatOf(bytes) == 1;
  }

  /** Whether the lane's functions run under rules that a later release has corrected. */
  public boolean isOutdated() {
    return checkpoint.semantics() == FunctionSemantics.FIRST;
  }
}
