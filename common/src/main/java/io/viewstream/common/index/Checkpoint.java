package io.viewstream.common.index;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.layout.GenerationKeys;
import io.viewstream.common.layout.Sequence;
import io.viewstream.common.store.Reads;
import java.util.ArrayList;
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
 * @param built whether the lane has ever been live
 */
public record Checkpoint(
    Phase phase, Sequence completeThrough, long changes, boolean built, Tally tally) {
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
   * @param noted the lane's head when the scan began
   * @param afterId empty before the scan has begun
   */
  public record Scan(Sequence noted, String afterId) implements Phase {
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
  public record Tally(long replayed, long scanned, long fromTopic, long fromStore) {
    public static final Tally NONE = new Tally(0, 0, 0, 0);

    public Tally plus(Tally other) {
      return new Tally(
          replayed + other.replayed,
          scanned + other.scanned,
          fromTopic + other.fromTopic,
          fromStore + other.fromStore);
    }
  }

  static Checkpoint start(Origin.Source source) {
    Phase phase = source == Origin.Source.TOPIC ? new Replay(0, OptionalLong.empty()) : Scan.START;
    return new Checkpoint(phase, Sequence.ZERO, 0, false, Tally.NONE);
  }

  /** Every lane's checkpoint, or empty if the generation was removed. */
  public static Optional<List<Checkpoint>> readAll(Reads reads, GenerationKeys keys) {
    List<Checkpoint> checkpoints = new ArrayList<>();
    for (byte[] stored : reads.getAll(keys.checkpoints())) {
      if (stored == null) {
        return Optional.empty();
      }
      checkpoints.add(decode(stored));
    }
    return Optional.of(checkpoints);
  }

  public Checkpoint in(Phase next) {
    return new Checkpoint(next, completeThrough, changes, built, tally);
  }

  public Checkpoint plus(Tally more) {
    return new Checkpoint(phase, completeThrough, changes, built, tally.plus(more));
  }

  public Checkpoint plusChanges(long more) {
    return new Checkpoint(phase, completeThrough, changes + more, built, tally);
  }

  /** {@code count} is the number of the lane's changes up to and with {@code sequence}. */
  public Checkpoint liveThrough(Sequence sequence, long count) {
    return new Checkpoint(new Live(), sequence, count, true, tally);
  }

  public boolean covers(Sequence sequence) {
    return !sequence.isAfter(completeThrough);
  }

  public byte[] encode() {
    ByteWriter writer =
        RecordType.CHECKPOINT.writer(48).put(completeThrough.toBytes()).number(changes).flag(built);
    writer
        .number(tally.replayed)
        .number(tally.scanned)
        .number(tally.fromTopic)
        .number(tally.fromStore);
    if (phase instanceof Replay replay) {
      writer
          .put('r')
          .number(replay.offset)
          .flag(replay.end.isPresent())
          .number(replay.end.orElse(0));
    } else if (phase instanceof Scan scan) {
      writer.put('s').put(scan.noted.toBytes()).text(scan.afterId);
    } else if (phase instanceof CatchUp catchUp) {
      writer.put('c').put(catchUp.after.toBytes());
    } else {
      writer.put('l');
    }
    return writer.toArray();
  }

  public static Checkpoint decode(byte[] stored) {
    ByteReader reader = RecordType.CHECKPOINT.reader(stored);
    Sequence completeThrough = Sequence.read(reader);
    long changes = reader.number();
    boolean built = reader.flag();
    Tally tally = new Tally(reader.number(), reader.number(), reader.number(), reader.number());
    Phase phase =
        switch (reader.oneByte()) {
          case 'r' -> readReplay(reader);
          case 's' -> new Scan(Sequence.read(reader), reader.text());
          case 'c' -> new CatchUp(Sequence.read(reader));
          case 'l' -> new Live();
          default -> throw new IllegalArgumentException("A checkpoint has an unknown phase");
        };
    return new Checkpoint(phase, completeThrough, changes, built, tally);
  }

  private static Replay readReplay(ByteReader reader) {
    long offset = reader.number();
    boolean noted = reader.flag();
    long end = reader.number();
    return new Replay(offset, noted ? OptionalLong.of(end) : OptionalLong.empty());
  }
}
