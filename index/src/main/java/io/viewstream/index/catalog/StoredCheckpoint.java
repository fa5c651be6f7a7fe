package io.viewstream.index.catalog;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A checkpoint together with the bytes that the store holds for it. To check that the checkpoint is
 * unchanged, a writer compares these bytes with what its transaction reads. Encoding the checkpoint
 * again would not do, because the store may hold it in an older format.
 */
public record StoredCheckpoint(Checkpoint checkpoint, byte[] bytes) {
  public static StoredCheckpoint decode(byte[] stored) {
    return new StoredCheckpoint(Checkpoint.decode(stored), stored);
  }

  /**
   * Encodes a checkpoint in the newest format that the feature level allows. Workers of the first
   * release cannot read format 2.
   */
  public static StoredCheckpoint of(Checkpoint checkpoint, FeatureLevel level) {
    return new StoredCheckpoint(
        checkpoint, checkpoint.encode(level.isAtLeast(FeatureLevel.SECOND) ? 2 : 1));
  }

  /** Reads one lane's checkpoint. The result is empty if the generation was removed. */
  public static Optional<StoredCheckpoint> read(Reads reads, GenerationKeys keys, int lane) {
    return Optional.ofNullable(reads.get(keys.checkpoint(lane))).map(StoredCheckpoint::decode);
  }

  /** Reads every lane's checkpoint. The result is empty if the generation was removed. */
  public static Optional<List<StoredCheckpoint>> readAll(Reads reads, GenerationKeys keys) {
    return decodeAll(reads.getAll(keys.checkpoints()));
  }

  /** Starts what {@link #readAll} does. */
  public static PendingRead<Optional<List<StoredCheckpoint>>> startAll(
      Reads reads, GenerationKeys keys) {
    PendingRead<List<byte @Nullable []>> stored = reads.startGetAll(keys.checkpoints());
    return () -> decodeAll(stored.get());
  }

  private static Optional<List<StoredCheckpoint>> decodeAll(List<byte @Nullable []> values) {
    List<StoredCheckpoint> checkpoints = new ArrayList<>();
    for (byte[] stored : values) {
      if (stored == null) {
        return Optional.empty();
      }
      checkpoints.add(decode(stored));
    }
    return Optional.of(checkpoints);
  }

  /**
   * Encodes the lane's next checkpoint in the same format as this one, because workers must not
   * change the format.
   */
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
