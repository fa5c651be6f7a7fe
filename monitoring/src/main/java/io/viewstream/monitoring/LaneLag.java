package io.viewstream.monitoring;

import static java.util.Comparator.naturalOrder;
import static java.util.Objects.requireNonNull;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.documents.document.ChangeEntry;
import io.viewstream.documents.document.ChangesIndex;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Measures one lane's lag from the checkpoints of its indexes. Each transaction covers up to 200
 * indexes in at most six rounds of reads. This class is not thread-safe.
 */
final class LaneLag {
  private static final int INDEXES_PER_TRANSACTION = 200;

  /**
   * How many entries of the changes index are read, for each lane that it holds, to find this
   * lane's oldest change. If it mixes all lanes, that many almost always include one of this lane.
   */
  private static final int ENTRIES_PER_LANE = 16;

  private record Index(long databaseId, long generation) {}

  /** One index's lag. {@code oldest} is the oldest change that the index is known to lack. */
  private record IndexLag(Index index, long events, Sequence oldest, long sinceMillis) {}

  /**
   * An index whose checkpoint is behind {@code head}, the lane's newest sequence in that database.
   * {@code changes} is the lane's total count of changes there.
   */
  private record LaggingIndex(
      GenerationKeys keys,
      Checkpoint checkpoint,
      Sequence head,
      GenerationMetadata metadata,
      long changes) {
    Index index() {
      return new Index(keys.database().id(), keys.number());
    }
  }

  private record ScanResult(RangeResult assignments, List<IndexLag> behind) {}

  private final Namespace namespace;
  private final CommitTimes commitTimes;
  private final Clock clock;
  private final int lane;
  private final BatchSize batchSize =
      new BatchSize(INDEXES_PER_TRANSACTION, INDEXES_PER_TRANSACTION);
  private Map<Index, IndexLag> known = Map.of();
  private Sequence knownAt = Sequence.ZERO;

  LaneLag(Namespace namespace, CommitTimes commitTimes, Clock clock, int lane) {
    this.namespace = namespace;
    this.commitTimes = commitTimes;
    this.clock = clock;
    this.lane = lane;
  }

  /**
   * Returns the lane's lag. It reads nothing from the store if no index was behind last time and
   * the lane has had no write since.
   *
   * @param wake the lane's newest sequence, read before this call
   */
  Lag measure(Sequence wake) {
    if (!known.isEmpty() || !wake.equals(knownAt)) {
      known = findAll();
      knownAt = wake;
    }
    long now = clock.millis();
    Map<Long, Long> byDatabase = new HashMap<>();
    long since = now;
    for (IndexLag behind : known.values()) {
      byDatabase.merge(behind.index.databaseId, behind.events, Math::max);
      since = Math.min(since, behind.sinceMillis);
    }
    return new Lag(byDatabase.values().stream().mapToLong(Long::longValue).sum(), now - since);
  }

  private Map<Index, IndexLag> findAll() {
    Map<Index, IndexLag> found = new HashMap<>();
    KeyRange rest = namespace.keys().assignments(lane).range();
    while (true) {
      KeyRange range = rest;
      ScanResult batch =
          namespace.transactor().read(batchSize, (reads, attempt) -> find(reads, range, attempt));
      batch.behind.forEach(behind -> found.put(behind.index, behind));
      if (!batch.assignments.more()) {
        return found;
      }
      rest = range.after(batch.assignments.lastRow().key());
    }
  }

  private ScanResult find(Reads reads, KeyRange range, BatchAttempt attempt) {
    RangeResult assignments = reads.range(RangeRead.first(range, attempt.size()));
    attempt.narrowTo(assignments.rows().size());
    Subspace subspace = namespace.keys().assignments(lane);
    List<GenerationKeys> generations = new ArrayList<>();
    for (KeyValue row : assignments.rows()) {
      Tuple key = subspace.elements(row.key());
      generations.add(namespace.database(key.getLong(0)).generation(key.getLong(1)));
    }
    List<IndexLag> behind = new ArrayList<>();
    List<LaggingIndex> built = new ArrayList<>();
    for (LaggingIndex each : withoutRebuilds(reads, lagging(reads, generations))) {
      if (each.checkpoint.built()) {
        built.add(each);
      } else {
        // A build's scan and the catch-up after it may count the same change, so use the greater
        // count and not the sum.
        long done = Math.max(each.checkpoint.changes(), each.checkpoint.counts().scanned());
        behind.add(
            new IndexLag(
                each.index(),
                Math.max(1, each.changes - done),
                each.head,
                each.metadata.started().toEpochMilli()));
      }
    }
    List<Sequence> oldest = oldestLacking(reads, built);
    List<Long> times = commitTimes.committedBy(reads, oldest);
    for (int i = 0; i < built.size(); i++) {
      LaggingIndex each = built.get(i);
      long events = Math.max(1, each.changes - each.checkpoint.changes());
      behind.add(new IndexLag(each.index(), events, oldest.get(i), times.get(i)));
    }
    return new ScanResult(assignments, behind);
  }

  private List<LaggingIndex> lagging(Reads reads, List<GenerationKeys> generations) {
    record Gap(GenerationKeys keys, Checkpoint checkpoint, Sequence head) {}
    Iterator<byte @Nullable []> positions =
        getAll(
            reads,
            generations,
            keys -> Stream.of(keys.database().head(lane), keys.checkpoint(lane)));
    List<Gap> gaps = new ArrayList<>();
    for (GenerationKeys keys : generations) {
      Sequence head = Sequence.fromValue(positions.next());
      Optional.ofNullable(positions.next())
          .map(Checkpoint::decode)
          .filter(checkpoint -> !checkpoint.covers(head))
          .ifPresent(checkpoint -> gaps.add(new Gap(keys, checkpoint, head)));
    }
    Iterator<byte @Nullable []> details =
        getAll(
            reads,
            gaps,
            gap -> Stream.of(gap.keys.metadata(), gap.keys.database().changeCount(lane)));
    List<LaggingIndex> lagging = new ArrayList<>();
    for (Gap gap : gaps) {
      GenerationMetadata metadata =
          GenerationMetadata.decode(requireNonNull(details.next(), "A generation has no origin"));
      lagging.add(
          new LaggingIndex(
              gap.keys, gap.checkpoint, gap.head, metadata, Counters.decode(details.next())));
    }
    return lagging;
  }

  /**
   * Keeps only the active generations. No query waits for a rebuild, so it does not count as lag.
   */
  private static List<LaggingIndex> withoutRebuilds(Reads reads, List<LaggingIndex> all) {
    Iterator<byte @Nullable []> records =
        getAll(reads, all, each -> Stream.of(each.keys.database().index(each.metadata.index())));
    List<LaggingIndex> active = new ArrayList<>();
    for (LaggingIndex each : all) {
      byte[] record = requireNonNull(records.next(), "A generation has no index");
      if (IndexRecord.decode(record).active() == each.keys.number()) {
        active.add(each);
      }
    }
    return active;
  }

  private List<Sequence> oldestLacking(Reads reads, List<LaggingIndex> built) {
    List<RangeRead> searches =
        built.stream()
            .filter(each -> remembered(each).isEmpty())
            .map(this::changesAfterCheckpoint)
            .toList();
    Iterator<RangeResult> found = reads.ranges(searches).iterator();
    List<Sequence> oldest = new ArrayList<>();
    for (LaggingIndex each : built) {
      oldest.add(remembered(each).or(() -> firstOfLane(found.next())).orElse(each.head));
    }
    return oldest;
  }

  private RangeRead changesAfterCheckpoint(LaggingIndex index) {
    DatabaseKeys keys = index.keys.database();
    return RangeRead.first(
        keys.changes(lane).join(ChangesIndex.after(index.checkpoint.completeThrough())),
        ENTRIES_PER_LANE * keys.lanesPerChangesIndex());
  }

  /**
   * Returns the oldest missing change of the last measurement, if the index still lacks it. The
   * changes index drops a change when its document is written again, so it might not be found
   * twice.
   */
  private Optional<Sequence> remembered(LaggingIndex each) {
    return Optional.ofNullable(known.get(each.index()))
        .map(IndexLag::oldest)
        .filter(sequence -> !each.checkpoint.covers(sequence));
  }

  private Optional<Sequence> firstOfLane(RangeResult changes) {
    return changes.rows().stream()
        .map(ChangeEntry::decode)
        .filter(change -> change.lane() == lane)
        .map(ChangeEntry::sequence)
        .min(naturalOrder());
  }

  private static <T> Iterator<byte @Nullable []> getAll(
      Reads reads, List<T> items, Function<T, Stream<byte[]>> keys) {
    return reads.getAll(items.stream().flatMap(keys).toList()).iterator();
  }
}
