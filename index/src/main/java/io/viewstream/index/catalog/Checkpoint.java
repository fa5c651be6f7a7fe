package io.viewstream.index.catalog;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Records how far one lane of one generation has been indexed. Every transaction that writes the
 * lane's rows first checks that the checkpoint is unchanged, and then stores the next one. A worker
 * whose view of the lane is out of date therefore cannot write; it is fenced.
 *
 * @param phase where the lane's next documents come from
 * @param completeThrough every change of the lane up to this sequence is in the index
 * @param changes how many of the lane's changes are in the index. It is exact while the lane is
 *     live, and a lower bound in the other phases.
 * @param built whether the lane has finished its first build, which means that it has once held
 *     every change up to some head (the lane's newest sequence at some moment)
 * @param counts what the build has done, for progress reports
 * @param semantics the rules under which the lane's functions run. They are part of the checkpoint
 *     so that changing them fences a worker that has mapped documents under the old rules.
 * @param countedViews the views without a reduce whose changed rows the lane logs, because queries
 *     count them. They are part of the checkpoint so that adding one fences a worker that would not
 *     log it.
 */
public record Checkpoint(
    Phase phase,
    Sequence completeThrough,
    long changes,
    boolean built,
    BuildCounts counts,
    FunctionSemantics semantics,
    List<Integer> countedViews) {
  /** The semantics in the order of their stored numbers, which start at 1. */
  private static final List<FunctionSemantics> SEMANTICS =
      List.of(FunctionSemantics.FIRST, FunctionSemantics.SECOND);

  /**
   * Says where the lane's next documents come from. A lane goes through replay, scan, catch-up and
   * live in that order, and may skip the replay and the catch-up. The only step back is from live
   * to catch-up.
   */
  public sealed interface Phase {}

  /**
   * The lane reads the history in its partition of the topic.
   *
   * @param offset the next offset to read
   * @param end the partition's end when the replay began; empty until the first read
   */
  public record Replay(long offset, OptionalLong end) implements Phase {}

  /**
   * The lane reads all of its documents from the store, in order of id.
   *
   * @param headAtStart the lane's newest sequence when the scan began
   * @param afterId the last id that the scan has passed; empty before the scan has begun
   */
  public record Scan(Sequence headAtStart, String afterId) implements Phase {
    public static final Scan START = new Scan(Sequence.ZERO, "");
  }

  /** The lane reads the database's changes index, from the entry that follows {@code after}. */
  public record CatchUp(Sequence after) implements Phase {}

  /** The lane applies events as they arrive from the topic. */
  public record Live() implements Phase {}

  /**
   * Counts what a build has done. The numbers only rise.
   *
   * @param replayed events applied from the topic
   * @param scanned documents that the scan has passed, including deleted ones
   * @param fromTopic live documents that the scan found correctly indexed by the replay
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
    return new Checkpoint(phase, Sequence.ZERO, 0, false, BuildCounts.NONE, semantics, List.of());
  }

  /** Reads every lane's checkpoint. The result is empty if the generation was removed. */
  public static Optional<List<Checkpoint>> readAll(Reads reads, GenerationKeys keys) {
    return StoredCheckpoint.readAll(reads, keys)
        .map(lanes -> lanes.stream().map(StoredCheckpoint::checkpoint).toList());
  }

  /** Whether every lane of a generation has finished its first build. */
  public static boolean areBuilt(List<Checkpoint> lanes) {
    return lanes.stream().allMatch(Checkpoint::built);
  }

  /**
   * Whether a generation is built, and each of its lanes is live or at least as complete as the
   * serving generation's. Under sustained writes a lane can be built and still far behind, and
   * queries that the serving generation answers at once would then have to wait.
   */
  public static boolean canReplace(List<Checkpoint> next, List<Checkpoint> serving) {
    return areBuilt(next)
        && IntStream.range(0, next.size())
            .allMatch(
                lane ->
                    next.get(lane).phase instanceof Live
                        || next.get(lane).covers(serving.get(lane).completeThrough));
  }

  /** Returns a checkpoint that catches up on every change after a sequence, or after its own. */
  Checkpoint backTo(Sequence sequence) {
    Sequence from = covers(sequence) ? sequence : completeThrough;
    return completeThrough(from, changes).in(new CatchUp(from));
  }

  public Checkpoint in(Phase next) {
    return new Checkpoint(next, completeThrough, changes, built, counts, semantics, countedViews);
  }

  public Checkpoint plus(BuildCounts more) {
    return new Checkpoint(
        phase, completeThrough, changes, built, counts.plus(more), semantics, countedViews);
  }

  public Checkpoint plusChanges(long more) {
    return new Checkpoint(
        phase, completeThrough, changes + more, built, counts, semantics, countedViews);
  }

  /**
   * Returns a checkpoint that is live and complete through a sequence.
   *
   * @param count the number of the lane's changes up to and including {@code sequence}
   */
  public Checkpoint liveThrough(Sequence sequence, long count) {
    return new Checkpoint(new Live(), sequence, count, true, counts, semantics, countedViews);
  }

  /**
   * Does what {@link #liveThrough} does, but keeps the phase. It is for a lane that still has later
   * changes to catch up on.
   */
  public Checkpoint completeThrough(Sequence sequence, long count) {
    return new Checkpoint(phase, sequence, count, true, counts, semantics, countedViews);
  }

  public Checkpoint under(FunctionSemantics other) {
    return new Checkpoint(phase, completeThrough, changes, built, counts, other, countedViews);
  }

  /** Returns the checkpoint with one more counted view. */
  public Checkpoint counting(int view) {
    return withCountedViews(
        Stream.concat(countedViews.stream(), Stream.of(view)).distinct().sorted().toList());
  }

  /** Returns the part of the checkpoint that changes whenever the lane's rows do. */
  public Checkpoint progress() {
    return withCountedViews(List.of());
  }

  Checkpoint withCountedViews(List<Integer> views) {
    return new Checkpoint(phase, completeThrough, changes, built, counts, semantics, views);
  }

  /** Whether the lane waits for a scan, and nothing has been written for it yet. */
  public boolean isUnstarted() {
    return phase.equals(Scan.START) && counts.equals(BuildCounts.NONE);
  }

  public boolean covers(Sequence sequence) {
    return !sequence.isAfter(completeThrough);
  }

  /**
   * Format 1 has no field for the semantics, and always means {@link FunctionSemantics#FIRST}. It
   * has no counted views either.
   */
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
      writer.number(countedViews.size());
      countedViews.forEach(writer::number);
    }
    return writer.toArray();
  }

  public static Checkpoint decode(byte[] stored) {
    return read(RecordType.CHECKPOINT.reader(stored), RecordType.formatOf(stored));
  }

  static Checkpoint read(ByteReader reader, int format) {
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
        format == 1 ? FunctionSemantics.FIRST : SEMANTICS.get(reader.oneByte() - 1);
    List<Integer> countedViews = new ArrayList<>();
    for (int left = format == 1 ? 0 : reader.count(); left > 0; left--) {
      countedViews.add(reader.count());
    }
    return new Checkpoint(phase, completeThrough, changes, built, counts, semantics, countedViews);
  }

  private static Replay readReplay(ByteReader reader) {
    long offset = reader.number();
    boolean hasEnd = reader.flag();
    long end = reader.number();
    return new Replay(offset, hasEnd ? OptionalLong.of(end) : OptionalLong.empty());
  }
}
