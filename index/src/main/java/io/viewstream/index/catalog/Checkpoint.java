package io.viewstream.index.catalog;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.Reads;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * How far one lane of one generation has come. Every write to the lane's rows changes it, and first
 * checks that it is unchanged, which fences a stale worker.
 *
 * @param completeThrough every change of the lane up to this sequence is in the index
 * @param changes how many of the lane's changes are in the index: exact while the lane is live, and
 *     otherwise no more than the truth
 * @param built whether the lane has ever been complete through a head
 * @param semantics the rules under which the lane's functions run. It is kept here so that a change
 *     of it fences whoever mapped under the old rules.
 */
public record Checkpoint(
    Phase phase,
    Sequence completeThrough,
    long changes,
    boolean built,
    BuildCounts counts,
    FunctionSemantics semantics) {
  /** In the order of their stored numbers, from 1. */
  private static final List<FunctionSemantics> SEMANTICS =
      List.of(FunctionSemantics.FIRST, FunctionSemantics.SECOND);

  /**
   * Where the lane's next documents come from. A lane only moves down this list, or back to {@link
   * CatchUp}.
   */
  public sealed interface Phase {}

  /** From the topic, at {@code offset}, up to an end that is noted on the first read. */
  public record Replay(long offset, OptionalLong end) implements Phase {}

  /**
   * From the store, in order of id.
   *
   * @param headAtStart the lane's head when the scan began
   * @param afterId empty before the scan has begun
   */
  public record Scan(Sequence headAtStart, String afterId) implements Phase {
    public static final Scan START = new Scan(Sequence.ZERO, "");
  }

  /** From the changes index. */
  public record CatchUp(Sequence after) implements Phase {}

  /** From events. */
  public record Live() implements Phase {}

  /**
   * What a build has done. No number ever falls.
   *
   * @param replayed events applied from the topic
   * @param scanned documents that the scan has passed, deleted ones too
   * @param fromTopic live documents that the scan found right already
   * @param fromStore documents that the scan had to index or remove
   */
  public record BuildCounts(long replayed, long scanned, long fromTopic, long fromStore) {
    public static final BuildCounts NONE = new BuildCounts(0, 0, 0, 0);

    public BuildCounts plus(BuildCounts other) {
      return new BuildCounts(
          replayed + other.replayed,
          scanned + other.scanned,
          fromTopic + other.fromTopic,
          fromStore + other.fromStore);
    }
  }

  static Checkpoint start(GenerationMetadata.Source source, FunctionSemantics semantics) {
    Phase phase =
        source == GenerationMetadata.Source.TOPIC
            ? new Replay(0, OptionalLong.empty())
            : Scan.START;
    return new Checkpoint(phase, Sequence.ZERO, 0, false, BuildCounts.NONE, semantics);
  }

  /** Every lane's checkpoint, or empty if the generation was removed. */
  public static Optional<List<Checkpoint>> readAll(Reads reads, GenerationKeys keys) {
    return StoredCheckpoint.readAll(reads, keys)
        .map(lanes -> lanes.stream().map(StoredCheckpoint::checkpoint).toList());
  }

  public Checkpoint in(Phase next) {
    return new Checkpoint(next, completeThrough, changes, built, counts, semantics);
  }

  public Checkpoint plus(BuildCounts more) {
    return new Checkpoint(phase, completeThrough, changes, built, counts.plus(more), semantics);
  }

  public Checkpoint plusChanges(long more) {
    return new Checkpoint(phase, completeThrough, changes + more, built, counts, semantics);
  }

  /** {@code count} is the number of the lane's changes up to and with {@code sequence}. */
  public Checkpoint liveThrough(Sequence sequence, long count) {
    return new Checkpoint(new Live(), sequence, count, true, counts, semantics);
  }

  /**
   * As {@link #liveThrough}, for a lane that stays in its phase because later changes are waiting.
   */
  public Checkpoint completeThrough(Sequence sequence, long count) {
    return new Checkpoint(phase, sequence, count, true, counts, semantics);
  }

  public Checkpoint under(FunctionSemantics other) {
    return new Checkpoint(phase, completeThrough, changes, built, counts, other);
  }

  public boolean covers(Sequence sequence) {
    return !sequence.isAfter(completeThrough);
  }

  /** Format 1 has no place for the semantics, and means the first. */
  byte[] encode(int format) {
    ByteWriter writer =
        RecordType.CHECKPOINT
            .writer(format, 48)
            .put(completeThrough.toBytes())
            .number(changes)
            .flag(built);
    writer
        .number(counts.replayed)
        .number(counts.scanned)
        .number(counts.fromTopic)
        .number(counts.fromStore);
    if (phase instanceof Replay replay) {
      writer
          .put('r')
          .number(replay.offset)
          .flag(replay.end.isPresent())
          .number(replay.end.orElse(0));
    } else if (phase instanceof Scan scan) {
      writer.put('s').put(scan.headAtStart.toBytes()).text(scan.afterId);
    } else if (phase instanceof CatchUp catchUp) {
      writer.put('c').put(catchUp.after.toBytes());
    } else {
      writer.put('l');
    }
    if (format > 1) {
      writer.put(SEMANTICS.indexOf(semantics) + 1);
    }
    return writer.toArray();
  }

  public static Checkpoint decode(byte[] stored) {
    ByteReader reader = RecordType.CHECKPOINT.reader(stored);
    Sequence completeThrough = Sequence.read(reader);
    long changes = reader.number();
    boolean built = reader.flag();
    BuildCounts counts =
        new BuildCounts(reader.number(), reader.number(), reader.number(), reader.number());
    Phase phase =
        switch (reader.oneByte()) {
          case 'r' -> readReplay(reader);
          case 's' -> new Scan(Sequence.read(reader), reader.text());
          case 'c' -> new CatchUp(Sequence.read(reader));
          case 'l' -> new Live();
          default -> throw new IllegalArgumentException("A checkpoint has an unknown phase");
        };
    FunctionSemantics semantics =
        RecordType.formatOf(stored) == 1
            ? FunctionSemantics.FIRST
            : SEMANTICS.get(reader.oneByte() - 1);
    return new Checkpoint(phase, completeThrough, changes, built, counts, semantics);
  }

  private static Replay readReplay(ByteReader reader) {
    long offset = reader.number();
    boolean hasEnd = reader.flag();
    long end = reader.number();
    return new Replay(offset, hasEnd ? OptionalLong.of(end) : OptionalLong.empty());
  }
}
