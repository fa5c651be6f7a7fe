package io.viewstream.views.buckets;

import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Transaction;
import io.viewstream.views.reduce.Accumulator;
import io.viewstream.views.reduce.Bucket;
import io.viewstream.views.reduce.Reducer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * One bounded pass over the changed buckets, in order of position. It only reads, and collects the
 * writes. Its reads need not be of one version: whatever changes meanwhile is in the log.
 */
final class RefreshPass {
  private static final Duration TIME = Duration.ofMillis(250);
  private static final int READ_BYTES = 2_000_000;
  private static final int WRITE_BYTES = 1_000_000;

  /** Also the least that a read may return, and more than any one row takes. */
  private static final int BUCKET_BYTES = 256_000;

  /**
   * What one sweep hands to the next.
   *
   * @param from buckets that end here or earlier wait for the next lap, so that none starves
   */
  record Place(byte[] from, ReduceBackoff backoff) {
    static final Place START = new Place(Bucket.EVERYTHING.begin(), ReduceBackoff.NONE);
  }

  /** A bucket in the making. One without an accumulator is still to be read. */
  private record Draft(KeyRange range, Optional<Accumulator> accumulator) {}

  private final ReduceKeys keys;
  private final Reducer reducer;
  private final BucketSizes sizes;
  private final Function<List<RangeRead>, List<RangeResult>> store;
  private final byte[] from;
  private final int maxRows;
  private final long startNanos = System.nanoTime();
  private final List<Consumer<Transaction>> writes = new ArrayList<>();
  private byte[] reached;
  private ReduceBackoff backoff;
  private int rowsRead;
  private long bytesRead;
  private long bytesWritten;
  private boolean cutShort;

  RefreshPass(
      ReduceKeys keys,
      Reducer reducer,
      BucketSizes sizes,
      Function<List<RangeRead>, List<RangeResult>> store,
      Place place,
      int maxRows) {
    this.keys = keys;
    this.reducer = reducer;
    this.sizes = sizes;
    this.store = store;
    this.from = place.from;
    this.reached = place.from;
    this.backoff = place.backoff;
    this.maxRows = maxRows;
  }

  /** Returns whether no changed bucket is left once the writes are applied. */
  boolean run() {
    return refresh(Bucket.LEVELS - 1, Bucket.EVERYTHING).stream().noneMatch(Bucket::isChanged);
  }

  void applyTo(Transaction transaction) {
    writes.forEach(write -> write.accept(transaction));
  }

  Place next() {
    return cutShort ? new Place(reached, backoff) : Place.START;
  }

  int rowsRead() {
    return rowsRead;
  }

  /** Recomputes the buckets of a level within one parent, and returns all that it then has. */
  private List<Bucket> refresh(int level, KeyRange parent) {
    Subspace subspace = keys.buckets(level);
    List<Bucket> stored =
        store.apply(List.of(RangeRead.all(subspace.join(parent)))).get(0).rows().stream()
            .map(row -> Bucket.decode(subspace, row))
            .toList();
    List<Bucket> before = stored.isEmpty() ? List.of(Bucket.changed(parent.begin())) : stored;
    List<Bucket> fresh =
        level == 0 ? refreshFromRows(before, parent) : refreshFromBuckets(level, before, parent);
    List<Bucket> after = withoutEmpty(level, fresh, parent);
    recordDifference(subspace, stored, after);
    return after;
  }

  private List<Bucket> refreshFromBuckets(int level, List<Bucket> buckets, KeyRange parent) {
    List<Bucket> fresh = new ArrayList<>();
    for (int i = 0; i < buckets.size(); i++) {
      KeyRange range = rangeOf(buckets, i, parent);
      boolean due = isDue(buckets.get(i), range);
      cutShort |= due && isSpent();
      if (due && !cutShort) {
        BucketSizes.split(refresh(level - 1, range), sizes.fanOut(), 1)
            .forEach(children -> fresh.add(combine(children)));
        reached = cutShort ? reached : range.end();
      } else {
        fresh.add(buckets.get(i));
      }
    }
    return fresh;
  }

  private Bucket combine(List<Bucket> children) {
    byte[] start = children.get(0).start();
    if (children.stream().anyMatch(Bucket::isChanged)) {
      return Bucket.changed(start);
    }
    if (children.stream().anyMatch(child -> child.state() == Bucket.State.COUNTED)) {
      return Bucket.counted(
          start,
          children.stream().mapToLong(Bucket::rows).sum(),
          children.stream().mapToLong(Bucket::valueBytes).sum());
    }
    Accumulator accumulator = reducer.startBucket();
    children.forEach(accumulator::add);
    reducer.evaluate(List.of(accumulator), TIME);
    return accumulator.toBucket(start);
  }

  /**
   * Neighbours that have changed are read as one run and cut anew, which also merges small ones.
   */
  private List<Bucket> refreshFromRows(List<Bucket> buckets, KeyRange parent) {
    List<Bucket> fresh = new ArrayList<>();
    List<KeyRange> runs = new ArrayList<>();
    boolean inRun = false;
    for (int i = 0; i < buckets.size(); i++) {
      KeyRange range = rangeOf(buckets, i, parent);
      boolean due = isDue(buckets.get(i), range);
      if (due) {
        runs.add(inRun ? new KeyRange(runs.remove(runs.size() - 1).begin(), range.end()) : range);
      } else {
        fresh.add(buckets.get(i));
      }
      inRun = due;
    }
    if (!runs.isEmpty()) {
      fresh.addAll(reduce(read(runs)));
      fresh.sort(Comparator.comparing(Bucket::start, Arrays::compareUnsigned));
    }
    return fresh;
  }

  private List<Draft> read(List<KeyRange> runs) {
    Subspace rows = keys.generation().rows(keys.view());
    int rowsEach = Math.max(2 * sizes.rows(), maxRows);
    int bytesEach = Math.max(BUCKET_BYTES, READ_BYTES / runs.size());
    Iterator<RangeResult> results =
        store
            .apply(
                runs.stream()
                    .map(run -> new RangeRead(rows.join(run), rowsEach, bytesEach, false))
                    .toList())
            .iterator();
    List<Draft> drafts = new ArrayList<>();
    for (KeyRange run : runs) {
      RangeResult result = results.next();
      if (result.more()) {
        byte[] last = rows.suffix(result.lastRow().key());
        cut(rows, run.before(last), result.rows().subList(0, result.rows().size() - 1), drafts);
        drafts.add(new Draft(run.from(last), Optional.empty()));
      } else {
        cut(rows, run, result.rows(), drafts);
      }
    }
    return drafts;
  }

  private void cut(Subspace subspace, KeyRange run, List<KeyValue> rows, List<Draft> drafts) {
    int bytes = rows.stream().mapToInt(row -> row.key().length + row.value().length).sum();
    rowsRead += rows.size();
    bytesRead += bytes;
    List<List<KeyValue>> parts = BucketSizes.split(rows, sizes.rows(), 1 + bytes / BUCKET_BYTES);
    byte[] start = run.begin();
    for (int i = 0; i < parts.size(); i++) {
      Accumulator accumulator = reducer.startBucket();
      parts
          .get(i)
          .forEach(row -> accumulator.add(new ViewRow(subspace.suffix(row.key()), row.value())));
      byte[] end =
          i + 1 < parts.size() ? subspace.suffix(parts.get(i + 1).get(0).key()) : run.end();
      drafts.add(new Draft(new KeyRange(start, end), Optional.of(accumulator)));
      start = end;
    }
  }

  private List<Bucket> reduce(List<Draft> drafts) {
    List<Accumulator> all = drafts.stream().flatMap(draft -> draft.accumulator.stream()).toList();
    int untried = Math.min(all.size(), backoff.untried());
    backoff = backoff.afterSkipping(untried);
    int done = untried + reducer.evaluate(all.subList(untried, all.size()), TIME);
    all.subList(untried, done).forEach(tried -> backoff = backoff.after(tried.passedLimit()));
    List<Bucket> buckets = new ArrayList<>();
    for (Draft draft : drafts) {
      byte[] start = draft.range.begin();
      Bucket bucket =
          draft.accumulator.isPresent() && (done-- > 0 || draft.accumulator.get().isEvaluated())
              ? draft.accumulator.get().toBucket(start)
              : Bucket.changed(start);
      if (bucket.isChanged() && !cutShort) {
        cutShort = true;
        reached = start;
      }
      buckets.add(bucket);
    }
    return buckets;
  }

  /** The range of an empty bucket goes to the one before it, on this level and on those below. */
  private List<Bucket> withoutEmpty(int level, List<Bucket> buckets, KeyRange parent) {
    List<Bucket> kept = new ArrayList<>(buckets.size());
    for (int i = 0; i < buckets.size(); i++) {
      if (i == 0 || !buckets.get(i).isEmpty()) {
        kept.add(buckets.get(i));
        continue;
      }
      for (int below = 0; below < level; below++) {
        clear(keys.buckets(below).join(rangeOf(buckets, i, parent)));
      }
    }
    return kept;
  }

  private void recordDifference(Subspace subspace, List<Bucket> stored, List<Bucket> after) {
    Map<byte[], byte[]> old = new TreeMap<>(Arrays::compareUnsigned);
    stored.forEach(bucket -> old.put(bucket.start(), bucket.encode()));
    for (Bucket bucket : after) {
      byte[] value = bucket.encode();
      if (!Arrays.equals(old.remove(bucket.start()), value)) {
        byte[] key = subspace.join(bucket.start());
        writes.add(transaction -> transaction.set(key, value));
        bytesWritten += 3L * key.length + value.length;
      }
    }
    for (byte[] start : old.keySet()) {
      byte[] key = subspace.join(start);
      writes.add(transaction -> transaction.clear(key));
      bytesWritten += 4L * key.length;
    }
  }

  private void clear(KeyRange range) {
    writes.add(transaction -> transaction.clear(range));
    bytesWritten += 2L * (range.begin().length + range.end().length);
  }

  private boolean isDue(Bucket bucket, KeyRange range) {
    return bucket.isChanged() && Arrays.compareUnsigned(range.end(), from) > 0;
  }

  /** Never before the sweep has moved, so that each one makes progress. */
  private boolean isSpent() {
    return !Arrays.equals(reached, from)
        && (rowsRead >= maxRows
            || bytesRead >= READ_BYTES
            || bytesWritten >= WRITE_BYTES
            || System.nanoTime() - startNanos >= TIME.toNanos());
  }

  private static KeyRange rangeOf(List<Bucket> buckets, int place, KeyRange parent) {
    return new KeyRange(
        buckets.get(place).start(),
        place + 1 < buckets.size() ? buckets.get(place + 1).start() : parent.end());
  }
}
