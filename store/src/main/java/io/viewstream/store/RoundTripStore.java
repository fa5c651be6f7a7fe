package io.viewstream.store;

import io.viewstream.common.background.Environment;
import io.viewstream.common.settings.Setting;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Wraps a store and counts its round trips. A round trip is a wait for the store that cannot
 * overlap another: for a transaction's read version, for all the reads that have been started, for
 * each further reply to a long range read, for the second step of {@link Reads#startGetGroups}, and
 * for a commit that writes. The embedded engine has no network, so its count says what the same
 * work would cost on a cluster, but for that second step, which it does not take.
 */
public final class RoundTripStore implements Store {
  public static final Setting<Duration> LATENCY =
      Setting.delay(
          "testing",
          "store_latency",
          "A delay that is added to each round trip to the store, to try out a slower network.");

  /** FoundationDB ends a reply to a range read at about this size. */
  private static final int REPLY_BYTES = 80_000;

  private static final ThreadLocal<LongConsumer> LISTENER = new ThreadLocal<>();

  private final Store store;
  private final Duration latency;
  private final Environment environment;

  public RoundTripStore(Store store, Duration latency, Environment environment) {
    this.store = store;
    this.latency = latency;
    this.environment = environment;
  }

  /** Tells a listener of the current thread's round trips, until {@link #stopReporting}. */
  public static void reportTo(LongConsumer listener) {
    LISTENER.set(listener);
  }

  public static void stopReporting() {
    LISTENER.remove();
  }

  @Override
  public Transaction begin() {
    return new CountedTransaction(store.begin());
  }

  @Override
  public CompletableFuture<Void> watch(byte[] key, byte @Nullable [] seen) {
    return store.watch(key, seen);
  }

  @Override
  public List<Long> estimateBytes(List<KeyRange> ranges) {
    count(1);
    return store.estimateBytes(ranges);
  }

  @Override
  public boolean skippedVersion(long version) {
    return store.skippedVersion(version);
  }

  @Override
  public void close() {
    store.close();
  }

  private void count(long roundTrips) {
    if (roundTrips == 0) {
      return;
    }
    LongConsumer listener = LISTENER.get();
    if (listener != null) {
      listener.accept(roundTrips);
    }
    if (!latency.isZero()) {
      try {
        environment.sleep(latency.multipliedBy(roundTrips));
      } catch (InterruptedException e) {
        throw StoreException.interrupted(e);
      }
    }
  }

  private static long furtherReplies(@Nullable Object answer) {
    if (answer instanceof RangeResult range) {
      // A reply ends after the row that fills it, so the last row never begins another.
      return range.rows().size() < 2
          ? 0
          : (range.bytes() - range.lastRow().key().length - range.lastRow().value().length)
              / REPLY_BYTES;
    }
    long replies = 0;
    if (answer instanceof List<?> answers
        && !answers.isEmpty()
        && answers.get(0) instanceof RangeResult) {
      for (Object each : answers) {
        replies += furtherReplies(each);
      }
    }
    return replies;
  }

  private final class CountedTransaction extends CountingTransaction
      implements ObservedReads.Observer {
    private final Reads tracked = counted(super.reads());
    private final Reads snapshot = counted(super.snapshot());
    private boolean hasVersion;

    /** Reads are numbered from 1 as they start. Those up to {@link #answered} have arrived. */
    private long started;

    private long answered;

    CountedTransaction(Transaction target) {
      super(target);
    }

    private Reads counted(Reads target) {
      return new ObservedReads(target, this) {
        @Override
        public long version() {
          awaitVersion();
          return super.version();
        }
      };
    }

    @Override
    Reads reads() {
      return tracked;
    }

    @Override
    public Reads snapshot() {
      return snapshot;
    }

    @Override
    public <T extends @Nullable Object> PendingRead<T> observe(PendingRead<T> read) {
      long number = ++started;
      return () -> {
        awaitReadsThrough(number);
        int followUpsBefore = read.followUps();
        T answer = read.get();
        count(furtherReplies(answer) + read.followUps() - followUpsBefore);
        return answer;
      };
    }

    @Override
    public void commit() {
      if (mutations() > 0) {
        awaitReadsThrough(started);
        count(1);
      }
      super.commit();
    }

    private void awaitReadsThrough(long number) {
      awaitVersion();
      if (number > answered) {
        answered = started;
        count(1);
      }
    }

    private void awaitVersion() {
      if (!hasVersion) {
        hasVersion = true;
        count(1);
      }
    }
  }
}
