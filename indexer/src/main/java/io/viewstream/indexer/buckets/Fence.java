package io.viewstream.indexer.buckets;

import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Transaction;
import io.viewstream.store.Transactor;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Runs the writes of one step of a refresher. Each checks that the view's fencing token is the one
 * that the step has left, and raises it. So whatever the step has read before a write, no other
 * refresher has written since.
 */
final class Fence {
  /** Thrown when the step must be given up, because another writer has come between. */
  static final class Fenced extends RuntimeException {
    Fenced() {
      super(null, null, false, false);
    }
  }

  private final Transactor transactor;
  private final byte[] key;
  private long token;

  Fence(Transactor transactor, ReduceKeys keys, long token) {
    this.transactor = transactor;
    this.key = keys.fencingToken();
    this.token = token;
  }

  <T> T write(Function<Transaction, T> body) {
    return write(new BatchSize(1, 1), (transaction, attempt) -> body.apply(transaction));
  }

  <T> T write(BatchSize size, BiFunction<Transaction, BatchAttempt, T> body) {
    T result =
        transactor.write(
            size,
            (transaction, attempt) -> {
              if (Counters.decode(transaction.get(key)) != token) {
                throw new Fenced();
              }
              transaction.add(key, 1);
              return body.apply(transaction, attempt);
            });
    token++;
    return result;
  }

  /** Reads the ranges and the token together, and throws {@link Fenced} if that has changed. */
  List<RangeResult> read(List<RangeRead> wanted) {
    RangeRead ofToken = RangeRead.all(new KeyRange(key, KeyRange.successor(key)));
    List<RangeRead> all = Stream.concat(wanted.stream(), Stream.of(ofToken)).toList();
    List<RangeResult> results = transactor.read(reads -> reads.ranges(all));
    if (results.get(wanted.size()).rows().stream()
        .noneMatch(row -> Counters.decode(row.value()) == token)) {
      throw new Fenced();
    }
    return results.subList(0, wanted.size());
  }
}
