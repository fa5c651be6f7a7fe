package io.viewstream.monitoring.errors;

import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.BucketFunction;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Transactor;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/**
 * Follows a view's buckets down to the row that makes its reduce fail. A built-in reduce keeps its
 * failure in the aggregate of every bucket above that row. A JavaScript function leaves those
 * buckets without an aggregate. So a healthy view takes one read and no call of a function.
 *
 * <p>Each read has its own transaction, because a function may run for seconds between two of them.
 * An instance makes one search.
 */
final class ReduceFaultSearch<B extends BucketFunction.Builder> {
  /** A view may have many buckets that are dirty, or too large for an aggregate. */
  private static final int MAX_READS = 64;

  private static final int MAX_ROWS = 2000;
  private static final int MAX_BYTES = 1_000_000;

  private record Entry(Bucket bucket, KeyRange range) {}

  private final Transactor transactor;
  private final ReduceKeys keys;
  private final BucketFunction<B> function;
  private int readsLeft = MAX_READS;

  ReduceFaultSearch(Transactor transactor, ReduceKeys keys, BucketFunction<B> function) {
    this.transactor = transactor;
    this.keys = keys;
    this.function = function;
  }

  /**
   * Returns the view's fault, if it has one. The row of the previous fault is tried first, so that
   * the fault is not lost from sight while writes keep its buckets dirty.
   */
  Optional<ReduceFault> run(Optional<ReduceFault> previous) {
    return previous
        .flatMap(ReduceFault::row)
        .flatMap(
            row ->
                amongRows(
                    new KeyRange(row.position(), KeyRange.successor(row.position())), List.of()))
        .or(() -> among(Bucket.LEVELS - 1, Bucket.EVERYTHING, List.of(), !function.isScript()));
  }

  /**
   * Searches the buckets of a level within a range. Level -1 has the rows.
   *
   * @param before buckets that precede the range, and on which the reduce does not fail
   * @param combines whether to run the reduce over the buckets that have an aggregate
   */
  private Optional<ReduceFault> among(
      int level, KeyRange range, List<Bucket> before, boolean combines) {
    if (level < 0) {
      return amongRows(range, before);
    }
    List<Entry> entries = readBuckets(level, range);
    Optional<ReduceFault> fault =
        combines
            ? amongReduced(level, inState(entries, Bucket.State.REDUCED), before)
            : Optional.empty();
    for (Bucket.State state : List.of(Bucket.State.COUNTED, Bucket.State.DIRTY)) {
      boolean mayHaveFailed = state == Bucket.State.COUNTED || !function.isScript();
      for (Entry entry : inState(entries, state)) {
        fault = fault.or(() -> among(level - 1, entry.range, List.of(), mayHaveFailed));
      }
    }
    return fault;
  }

  private Optional<ReduceFault> amongReduced(int level, List<Entry> entries, List<Bucket> before) {
    List<Bucket> buckets = entries.stream().map(Entry::bucket).toList();
    return firstFailing(before, buckets, BucketFunction.Builder::add)
        .map(
            first -> {
              // A function that fails in every rereduce would make the first row look guilty.
              List<Bucket> preceding =
                  function.isScript()
                      ? List.of()
                      : Stream.concat(before.stream(), buckets.stream().limit(first.index))
                          .toList();
              return among(level - 1, entries.get(first.index).range, preceding, true)
                  .orElse(new ReduceFault(first.failure, Optional.empty()));
            });
  }

  private Optional<ReduceFault> amongRows(KeyRange range, List<Bucket> before) {
    Subspace stored = keys.rows();
    List<KeyValue> rows = read(stored, range);
    return firstFailing(
            before, rows, (builder, row) -> builder.add(stored.suffix(row.key()), row.value()))
        .map(
            first -> {
              KeyValue row = rows.get(first.index);
              byte[] position = stored.suffix(row.key());
              String id = new ViewRow(position, row.value()).documentId();
              return new ReduceFault(first.failure, Optional.of(new ReduceFault.Row(position, id)));
            });
  }

  private record First(int index, BucketFunction.Failure failure) {}

  /** Bisects the inputs for the shortest beginning of them on which the reduce fails. */
  private <T> Optional<First> firstFailing(
      List<Bucket> before, List<T> inputs, BiConsumer<B, T> add) {
    Optional<First> found = Optional.empty();
    int passing = 0;
    int count = inputs.size();
    while (count > passing) {
      B builder = function.startBucket();
      before.forEach(builder::add);
      inputs.subList(0, count).forEach(input -> add.accept(builder, input));
      function.evaluate(List.of(builder), Duration.ZERO, transactor.environment());
      Optional<BucketFunction.Failure> failure = builder.failure();
      if (failure.isPresent()) {
        found = Optional.of(new First(count - 1, failure.get()));
      } else {
        passing = count;
      }
      count = (passing + found.map(first -> first.index + 1).orElse(passing)) / 2;
    }
    return found;
  }

  private List<Entry> readBuckets(int level, KeyRange parent) {
    Subspace stored = keys.buckets(level);
    List<Bucket> buckets =
        read(stored, parent).stream().map(row -> Bucket.decode(stored, row)).toList();
    List<Entry> entries = new ArrayList<>();
    for (int i = 0; i < buckets.size(); i++) {
      byte[] end = i + 1 < buckets.size() ? buckets.get(i + 1).start() : parent.end();
      entries.add(new Entry(buckets.get(i), new KeyRange(buckets.get(i).start(), end)));
    }
    return entries;
  }

  private static List<Entry> inState(List<Entry> entries, Bucket.State state) {
    return entries.stream().filter(entry -> entry.bucket.state() == state).toList();
  }

  /** Finds nothing once the search has used up its reads. */
  private List<KeyValue> read(Subspace subspace, KeyRange range) {
    RangeRead read = new RangeRead(subspace.join(range), MAX_ROWS, MAX_BYTES, false);
    return readsLeft-- > 0 ? transactor.read(reads -> reads.range(read)).rows() : List.of();
  }
}
