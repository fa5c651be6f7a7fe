package io.viewstream.index.catalog;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A checkpoint together with the bytes that the store holds for it. To check that the checkpoint is
 * unchanged, a writer compares these bytes with what its transaction reads. Encoding the checkpoint
 * again would not do, because the store may hold it in an older format.
 *
 * @param counts the encoded {@link ViewCounts} of the lane, with which the bytes end. They are
 *     empty unless the database is split by lane.
 */
public record StoredCheckpoint(Checkpoint checkpoint, byte[] counts, byte[] bytes) {
  public static StoredCheckpoint decode(byte[] stored) {
    ByteReader reader = RecordType.CHECKPOINT.reader(stored);
    return new StoredCheckpoint(
        Checkpoint.read(reader, RecordType.formatOf(stored)), reader.rest(), stored);
  }

  /**
   * Encodes a new lane's checkpoint in the newest format that the feature level allows. Workers of
   * the first release cannot read format 2.
   */
  static StoredCheckpoint first(Checkpoint checkpoint, FeatureLevel level) {
    return encode(checkpoint, new byte[0], formatAt(level));
  }

  private static int formatAt(FeatureLevel level) {
    return level.isAtLeast(FeatureLevel.SECOND) ? 2 : 1;
  }

  private static StoredCheckpoint encode(Checkpoint checkpoint, byte[] counts, int format) {
    byte[] bytes = new ByteWriter(64).put(checkpoint.encode(format)).put(counts).toArray();
    return new StoredCheckpoint(checkpoint, counts, bytes);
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
   * Stores the lane's next checkpoint and the changes to its counts, and returns what it stored.
   * The format stays the same, because workers must not change it.
   */
  public StoredCheckpoint advance(
      Transaction transaction, GenerationKeys keys, int lane, Checkpoint next, ViewCounts changes) {
    byte[] nextCounts = counts;
    if (keys.database().isSplitByLane()) {
      nextCounts = changes.addedTo(counts);
    } else {
      changes.addToKeys(transaction, keys);
    }
    StoredCheckpoint after = encode(next, nextCounts, RecordType.formatOf(bytes));
    transaction.set(keys.checkpoint(lane), after.bytes);
    return after;
  }

  /**
   * Encodes another checkpoint with the lane's present counts, in the newest format that the
   * feature level allows.
   */
  public StoredCheckpoint replacedBy(Checkpoint other, FeatureLevel level) {
    return encode(other, counts, formatAt(level));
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
