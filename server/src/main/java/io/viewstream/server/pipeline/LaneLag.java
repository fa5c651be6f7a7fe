package io.viewstream.server.pipeline;

import static java.util.Comparator.naturalOrder;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.document.ChangeEntry;
import io.viewstream.common.index.Checkpoint;
import io.viewstream.common.index.IndexRecord;
import io.viewstream.common.index.Origin;
import io.viewstream.common.layout.Counters;
import io.viewstream.common.layout.GenerationKeys;
import io.viewstream.common.layout.Sequence;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.layout.Subspace;
import io.viewstream.common.store.KeyRange;
import io.viewstream.common.store.KeyValue;
import io.viewstream.common.store.RangeRead;
import io.viewstream.common.store.RangeResult;
import io.viewstream.common.store.Reads;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Measures one lane's lag, from the checkpoints of its indexes. For one thread at a time. */
final class LaneLag {
  private static final int INDEXES_PER_TRANSACTION = 200;

  /** The changes index holds all lanes; so many entries for each all but surely include ours. */
  private static final int ENTRIES_PER_LANE = 16;

  private record Index(long databaseId, long generation) {}

  /** {@code oldest} is the oldest change that the index is known to lack. */
  private record Behind(Index index, long events, Sequence oldest, long sinceMillis) {}

  private record Batch(RangeResult work, List<Behind> behind) {}

  private final Storage storage;
  private final Timeline timeline;
  private final Clock clock;
  private final int lane;
  private Map<Index, Behind> known = Map.of();
  private Sequence knownAt = Sequence.ZERO;

  LaneLag(Storage storage, Timeline timeline, Clock clock, int lane) {
    this.storage = storage;
    this.timeline = timeline;
    this.clock = clock;
    this.lane = lane;
  }

  /**
   * Reads nothing while the lane is complete and has had no write.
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
    for (Behind behind : known.values()) {
      byDatabase.merge(behind.index.databaseId, behind.events, Math::max);
      since = Math.min(since, behind.sinceMillis);
    }
    return new Lag(byDatabase.values().stream().mapToLong(Long::longValue).sum(), now - since);
  }

  private Map<Index, Behind> findAll() {
    Map<Index, Behind> found = new HashMap<>();
    KeyRange rest = storage.keys().work(lane).range();
    while (true) {
      KeyRange range = rest;
      Batch batch = storage.transactor().read(reads -> find(reads, range));
      batch.behind.forEach(behind -> found.put(behind.index, behind));
      if (!batch.work.more()) {
        return found;
      }
      rest = range.after(batch.work.lastRow().key());
    }
  }

  private Batch find(Reads reads, KeyRange range) {
    RangeResult work = reads.range(RangeRead.first(range, INDEXES_PER_TRANSACTION));
    Subspace subspace = storage.keys().work(lane);
    List<GenerationKeys> generations = new ArrayList<>();
    for (KeyValue row : work.rows()) {
      Tuple key = subspace.elements(row.key());
      generations.add(storage.database(key.getLong(0)).generation(key.getLong(1)));
    }
    Iterator<byte @Nullable []> values =
        reads
            .getAll(
                generations.stream()
                    .flatMap(keys -> Stream.of(keys.database().head(lane), keys.checkpoint(lane)))
                    .toList())
            .iterator();
    List<Behind> behind = new ArrayList<>();
    for (GenerationKeys keys : generations) {
      Sequence head = Sequence.fromValue(values.next());
      Optional.ofNullable(values.next())
          .map(Checkpoint::decode)
          .filter(checkpoint -> !checkpoint.covers(head))
          .flatMap(checkpoint -> describe(reads, keys, checkpoint, head))
          .ifPresent(behind::add);
    }
    return new Batch(work, behind);
  }

  /** Empty for a rebuild, for which no query waits. */
  private Optional<Behind> describe(
      Reads reads, GenerationKeys keys, Checkpoint checkpoint, Sequence head) {
    Origin origin = Origin.read(reads, keys).orElseThrow();
    if (IndexRecord.read(reads, keys.database(), origin.signature()).orElseThrow().active()
        != keys.number()) {
      return Optional.empty();
    }
    Index index = new Index(keys.database().id(), keys.number());
    long changes = Counters.decode(reads.get(keys.database().changeCount(lane)));
    if (!checkpoint.built()) {
      // A scan and the catch-up after it may meet the same change, so only the greater counts.
      long done = Math.max(checkpoint.changes(), checkpoint.tally().scanned());
      return Optional.of(
          new Behind(index, Math.max(1, changes - done), head, origin.started().toEpochMilli()));
    }
    // The changes index forgets a change once its document is written again.
    Sequence oldest =
        Optional.ofNullable(known.get(index))
            .map(Behind::oldest)
            .filter(sequence -> !checkpoint.covers(sequence))
            .orElseGet(() -> firstAfter(reads, keys, checkpoint).orElse(head));
    return Optional.of(
        new Behind(
            index,
            Math.max(1, changes - checkpoint.changes()),
            oldest,
            timeline.committedBy(reads, oldest)));
  }

  private Optional<Sequence> firstAfter(Reads reads, GenerationKeys keys, Checkpoint checkpoint) {
    KeyRange later = ChangeEntry.after(keys.database(), checkpoint.completeThrough());
    return reads.range(RangeRead.first(later, ENTRIES_PER_LANE * storage.lanes())).rows().stream()
        .map(ChangeEntry::decode)
        .filter(change -> change.lane() == lane)
        .map(ChangeEntry::sequence)
        .min(naturalOrder());
  }
}
