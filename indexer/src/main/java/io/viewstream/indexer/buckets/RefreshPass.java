package io.viewstream.indexer.buckets;

import io.viewstream.common.background.Environment;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.BucketFunction;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Transaction;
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
 * Recomputes a view's dirty buckets in order of position, until it has used 250 ms, read 2 MB or
 * its limit of rows, or prepared 1 MB of writes. It only reads, and collects its writes for {@link
 * #applyTo}.
 *
 * <p>Its reads may come from different transactions. A row that changes meanwhile is among the
 * {@link ChangedRows}, so queries do not trust its bucket.
 */
final class RefreshPass<B extends BucketFunction.Builder> {
  private static final Duration TIME = Duration.ofMillis(250);
  private static final int READ_BYTES = 2_000_000;
  private static final int WRITE_BYTES = 1_000_000;

  /**
   * A bucket is split if its rows take more than about this. It is also the lowest byte limit that
   * a read is given, and is more than any one row takes.
   */
  private static final int BUCKET_BYTES = 256_000;

  /**
   * Where the next pass goes on.
   *
   * @param from dirty buckets that end at or before this position wait until the passes have
   *     reached the view's end and start over. Otherwise constant writes near the start would keep
   *     later buckets dirty for ever.
   */
  record Continuation(byte[] from, ReduceBackoff backoff) {
    static final Continuation START =
        new Continuation(Bucket.EVERYTHING.begin(), ReduceBackoff.NONE);
  }

  /** A bucket that is being computed. It has no builder if its rows have not been read. */
  private record PendingBucket<B>(KeyRange range, Optional<B> builder) {}

  private final Environment environment;
  private final ReduceKeys keys;
  private final BucketFunction<B> function;
  private final BucketSizes sizes;
  private final Function<List<RangeRead>, List<RangeResult>> store;
  private final byte[] from;
  private final int maxRows;
  private final long startNanos;
  private final List<Consumer<Transaction>> writes = new ArrayList<>();
  private byte[] reached;
  private ReduceBackoff backoff;
  private int rowsRead;
  private long bytesRead;
  private long bytesWritten;
  private boolean stoppedEarly;

  RefreshPass(
      Environment environment,
      ReduceKeys keys,
      BucketFunction<B> function,
      BucketSizes sizes,
      Function<List<RangeRead>, List<RangeResult>> store,
      Continuation continuation,
      int maxRows) {
    this.environment = environment;
    this.startNanos = environment.nanoTime();
    this.keys = keys;
    this.function = function;
    this.sizes = sizes;
    this.store = store;
    this.from = continuation.from;
    this.reached = continuation.from;
    this.backoff = continuation.backoff;
    this.maxRows = maxRows;
  }

  /** Runs the pass, and returns whether no bucket will be dirty once its writes are applied. */
  boolean run() {
    return refresh(Bucket.LEVELS - 1, Bucket.EVERYTHING).stream().noneMatch(Bucket::isDirty);
  }

  void applyTo(Transaction transaction) {
    writes.forEach(write -> write.accept(transaction));
  }

  Continuation next() {
    return stoppedEarly ? new Continuation(reached, backoff) : Continuation.START;
  }

  int rowsRead() {
    return rowsRead;
  }

  /**
   * Recomputes the dirty buckets of a level within one parent's range, and returns all the buckets
   * that the level then has in that range.
   */
  private List<Bucket> refresh(int level, KeyRange parent) {
    Subspace subspace = keys.buckets(level);
    List<Bucket> stored =
        store.apply(List.of(RangeRead.all(subspace.join(parent)))).get(0).rows().stream()
            .map(row -> Bucket.decode(subspace, row))
            .toList();
    List<Bucket> before = stored.isEmpty() ? List.of(Bucket.dirty(parent.begin())) : stored;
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
      stoppedEarly |= due && isOverBudget();
      if (due && !stoppedEarly) {
        BucketSizes.split(refresh(level - 1, range), sizes.fanOut(), 1)
            .forEach(children -> fresh.add(combine(children)));
        reached = stoppedEarly ? reached : range.end();
      } else {
        fresh.add(buckets.get(i));
      }
    }
    return fresh;
  }

  private Bucket combine(List<Bucket> children) {
    byte[] start = children.get(0).start();
    if (children.stream().anyMatch(Bucket::isDirty)) {
      return Bucket.dirty(start);
    }
    if (children.stream().anyMatch(child -> child.state() == Bucket.State.COUNTED)) {
      return Bucket.counted(
          start,
          children.stream().mapToLong(Bucket::rows).sum(),
          children.stream().mapToLong(Bucket::valueBytes).sum());
    }
    B builder = function.startBucket();
    children.forEach(builder::add);
    function.evaluate(List.of(builder), TIME, environment);
    return builder.toBucket(start);
  }

  /**
   * Recomputes dirty buckets of the lowest level. Adjacent ones are read as one run of rows and
   * split afresh, which also merges small buckets.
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

  private List<PendingBucket<B>> read(List<KeyRange> runs) {
    Subspace rows = keys.rows();
    int rowsEach = Math.max(2 * sizes.rows(), maxRows);
    int bytesEach = Math.max(BUCKET_BYTES, READ_BYTES / runs.size());
    Iterator<RangeResult> results =
        store
            .apply(
                runs.stream()
                    .map(run -> new RangeRead(rows.join(run), rowsEach, bytesEach, false))
                    .toList())
            .iterator();
    List<PendingBucket<B>> pending = new ArrayList<>();
    for (KeyRange run : runs) {
      RangeResult result = results.next();
      if (result.more()) {
        byte[] last = rows.suffix(result.lastRow().key());
        splitIntoBuckets(
            rows, run.before(last), result.rows().subList(0, result.rows().size() - 1), pending);
        pending.add(new PendingBucket<>(run.from(last), Optional.empty()));
      } else {
        splitIntoBuckets(rows, run, result.rows(), pending);
      }
    }
    return pending;
  }

  private void splitIntoBuckets(
      Subspace subspace, KeyRange run, List<KeyValue> rows, List<PendingBucket<B>> pending) {
    int bytes = rows.stream().mapToInt(row -> row.key().length + row.value().length).sum();
    rowsRead += rows.size();
    bytesRead += bytes;
    List<List<KeyValue>> parts = BucketSizes.split(rows, sizes.rows(), 1 + bytes / BUCKET_BYTES);
    byte[] start = run.begin();
    for (int i = 0; i < parts.size(); i++) {
      B builder = function.startBucket();
      parts.get(i).forEach(row -> builder.add(subspace.suffix(row.key()), row.value()));
      byte[] end =
          i + 1 < parts.size() ? subspace.suffix(parts.get(i + 1).get(0).key()) : run.end();
      pending.add(new PendingBucket<>(new KeyRange(start, end), Optional.of(builder)));
      start = end;
    }
  }

  private List<Bucket> reduce(List<PendingBucket<B>> pending) {
    List<B> all = pending.stream().flatMap(next -> next.builder.stream()).toList();
    int toSkip = Math.min(all.size(), backoff.toSkip());
    backoff = backoff.afterSkipping(toSkip);
    int done = toSkip + function.evaluate(all.subList(toSkip, all.size()), TIME, environment);
    all.subList(toSkip, done).forEach(tried -> backoff = backoff.after(tried.passedLimit()));
    List<Bucket> buckets = new ArrayList<>();
    for (PendingBucket<B> next : pending) {
      byte[] start = next.range.begin();
      Bucket bucket =
          next.builder.isPresent() && (done-- > 0 || next.builder.get().isEvaluated())
              ? next.builder.get().toBucket(start)
              : Bucket.dirty(start);
      if (bucket.isDirty() && !stoppedEarly) {
        stoppedEarly = true;
        reached = start;
      }
      buckets.add(bucket);
    }
    return buckets;
  }

  /**
   * Drops each empty bucket but the first, together with the buckets below it. The bucket before it
   * takes over its range on each of those levels.
   */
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
    return bucket.isDirty() && Arrays.compareUnsigned(range.end(), from) > 0;
  }

  /**
   * Tells whether the pass should stop. It never stops before it has advanced, so that every pass
   * makes progress.
   */
  private boolean isOverBudget() {
    return !Arrays.equals(reached, from)
        && (rowsRead >= maxRows
            || bytesRead >= READ_BYTES
            || bytesWritten >= WRITE_BYTES
            || environment.nanoTime() - startNanos >= TIME.toNanos());
  }

  private static KeyRange rangeOf(List<Bucket> buckets, int index, KeyRange parent) {
    return new KeyRange(
        buckets.get(index).start(),
        index + 1 < buckets.size() ? buckets.get(index + 1).start() : parent.end());
  }
}
