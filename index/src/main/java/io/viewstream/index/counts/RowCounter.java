package io.viewstream.index.counts;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.buckets.BucketReads;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.index.buckets.RefreshRequests;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.store.KeyRange;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Counts rows for one query. The results are exact: they hold for the version of the transaction in
 * which they are returned. It is for one thread.
 *
 * <pre>{@code
 * RowCounter counter = new RowCounter(namespace, BucketSizes.from(settings));
 * List<Long> rows =
 *     counter.repeat(() -> transactor.read(reads -> counter.in(reads, keys).count(ranges)));
 * }</pre>
 *
 * <p>Where buckets are missing or out of date it reads the rows, and afterwards asks the workers
 * for buckets. If that reading takes more than two seconds, it goes on in another transaction. It
 * keeps what it has counted if the rows have not changed in between, and otherwise starts again,
 * with the help of the buckets that the workers have made meanwhile.
 */
public final class RowCounter {
  private static final Logger LOG = LoggerFactory.getLogger(RowCounter.class);

  /** This leaves room for the query's other reads within the five seconds of a transaction. */
  private static final int TRANSACTION_MILLIS = 2000;

  /** A count that has to start again after this time is refused. */
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  /** A query asks for buckets if it has read more rows than fill this many of them. */
  private static final int BUCKETS_WORTH_MAKING = 8;

  /**
   * How far a skip has come.
   *
   * @param rows how many rows it has passed
   * @param position the next row is in the range {@code rangeIndex} or a later one. The point just
   *     below this position lies between that row and the last one passed.
   * @param complete whether it has passed as many rows as were asked for, or all that there are
   */
  public record Skipped(long rows, int rangeIndex, byte[] position, boolean complete) {}

  /** Ends a transaction, so that {@link #repeat} starts the next. */
  private static final class OutOfTime extends RuntimeException {
    OutOfTime() {
      super(null, null, false, false);
    }
  }

  private final Namespace namespace;
  private final BucketSizes sizes;
  private final Duration transactionTime;

  /** When the count first had to leave a transaction. */
  private OptionalLong interruptedNanos = OptionalLong.empty();

  /** The passes that the query's transaction has begun, in the order of its calls. */
  private final List<Tally> tallies = new ArrayList<>();

  /** The state of the rows that {@link #tallies} hold for. It is empty until it is needed. */
  private List<?> state = List.of();

  private @Nullable ReduceKeys keys;
  private long rowsRead;

  public RowCounter(Namespace namespace, BucketSizes sizes) {
    this.namespace = namespace;
    this.sizes = sizes;
    this.transactionTime = Duration.ofMillis(namespace.environment().limit(TRANSACTION_MILLIS));
  }

  /**
   * Runs a transaction that calls {@link #in}, again and again until its counts are complete.
   * Throws {@code service_unavailable} if the rows keep changing faster than they can be counted.
   */
  public <T> T repeat(Supplier<T> transaction) {
    while (true) {
      try {
        T result = transaction.get();
        tallies.clear();
        interruptedNanos = OptionalLong.empty();
        if (rowsRead > (long) namespace.environment().limit(BUCKETS_WORTH_MAKING) * sizes.rows()) {
          requestBuckets();
        }
        return result;
      } catch (OutOfTime e) {
        if (interruptedNanos.isEmpty()) {
          interruptedNanos = OptionalLong.of(namespace.environment().nanoTime());
        }
        requestBuckets();
        RequestBudget.waitLong();
      }
    }
  }

  /** A failure is only logged, because a store that takes no writes can still answer the query. */
  private void requestBuckets() {
    rowsRead = 0;
    try {
      RefreshRequests.request(namespace, Objects.requireNonNull(keys));
    } catch (StoreException failure) {
      LOG.warn("A query could not ask for its counts to be stored: {}", failure.getMessage());
    }
  }

  /**
   * Returns the counts of one attempt at a transaction. Attempts that see the same rows must make
   * the same calls on it.
   */
  public Counts in(Reads reads, ReduceKeys counted) {
    keys = counted;
    if (!tallies.isEmpty()) {
      List<?> now = stateOf(reads, counted);
      if (!now.equals(state)) {
        if (interruptedNanos.isPresent() && hasPassed(interruptedNanos.getAsLong(), PATIENCE)) {
          throw changingTooFast();
        }
        tallies.clear();
        state = now;
      }
    } else {
      state = List.of();
    }
    return new Counts(new BucketReads(reads, counted));
  }

  /** Returns something that differs between two transactions if any row does. */
  private static List<?> stateOf(Reads reads, ReduceKeys keys) {
    if (keys.isOfDocuments()) {
      return Sequence.fromValues(reads.getAll(keys.database().heads()));
    }
    return List.of(
        keys.generation().number(),
        Counters.decode(reads.get(keys.generation().chainedUpdates(keys.slot()))),
        Checkpoint.readAll(reads, keys.generation()).orElse(List.of()).stream()
            .map(Checkpoint::progress)
            .toList());
  }

  private ApiException changingTooFast() {
    return ErrorCode.SERVICE_UNAVAILABLE.because(
        "The rows keep changing, and are too many to count at one moment without stored counts. "
            + (namespace.hasLevel(FeatureLevel.SECOND)
                ? "A node with the indexer role stores them in the background. Try again later."
                : FeatureLevel.HOW_TO_RAISE));
  }

  private boolean hasPassed(long sinceNanos, Duration time) {
    return namespace.environment().nanoTime() - sinceNanos > time.toNanos();
  }

  /** Counts within one transaction. All ranges are of positions, without the prefix of the rows. */
  public final class Counts {
    private final BucketReads store;
    private final long openedNanos = namespace.environment().nanoTime();
    private int calls;

    private Counts(BucketReads store) {
      this.store = store;
    }

    /** Returns the number of rows in each range. */
    public List<Long> count(List<KeyRange> ranges) {
      return ranges.isEmpty() ? List.of() : complete(next(ranges, false, Long.MAX_VALUE)).counts();
    }

    /**
     * Passes over the first rows of at least one range.
     *
     * @param reverse whether each range is passed from its end to its beginning
     */
    public Skipped skip(List<KeyRange> ranges, boolean reverse, long rows) {
      return complete(next(ranges, reverse, rows)).skipped();
    }

    /**
     * Does what {@link #skip} does, but only as much of it as this transaction has time for. With a
     * limit on the rows, it also serves to tell cheaply whether ranges hold at least that many.
     */
    public Skipped skipSome(List<KeyRange> ranges, boolean reverse, long rows) {
      Tally tally = next(ranges, reverse, rows);
      advance(tally);
      return tally.skipped();
    }

    private Tally next(List<KeyRange> ranges, boolean reverse, long limit) {
      if (calls == tallies.size()) {
        tallies.add(new Tally(ranges, reverse, limit));
      }
      return tallies.get(calls++);
    }

    private Tally complete(Tally tally) {
      if (advance(tally)) {
        return tally;
      }
      if (state.isEmpty()) {
        state = stateOf(store.reads(), store.keys());
      }
      throw new OutOfTime();
    }

    private boolean advance(Tally tally) {
      return tally.advance(
          store,
          sizes.rows(),
          () -> hasPassed(openedNanos, transactionTime),
          rows -> rowsRead += rows);
    }
  }
}
