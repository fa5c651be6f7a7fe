package io.viewstream.store;

import io.viewstream.store.StoreException.Kind;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Wraps a store and injects the failures that a FoundationDB cluster may have. A commit that writes
 * fails with the given probability. So does one of each transaction's first four reads. Later reads
 * never fail, so that long transactions succeed as often as short ones. The seed determines the
 * faults of the nth transaction.
 */
public final class FaultyStore implements Store {
  /**
   * Only a transaction with more mutations than this is refused as too large, so that a smaller
   * batch can always succeed.
   */
  private static final int SPLITTABLE_MUTATIONS = 200;

  private static final int FAILING_READ_BOUND = 4;

  private enum CommitFault {
    CONFLICT,
    TOO_OLD,
    UNKNOWN_APPLIED,
    UNKNOWN_NOT_APPLIED,
    TOO_LARGE
  }

  private final Store store;
  private final Random seeds;
  private volatile double rate;

  public FaultyStore(Store store, long seed, double rate) {
    if (!(rate >= 0 && rate <= 1)) {
      throw new IllegalArgumentException("A fault rate must be from 0 to 1, not " + rate);
    }
    this.store = store;
    this.seeds = new Random(seed);
    this.rate = rate;
  }

  /** Stops injecting faults, in transactions that are already open too. */
  public void stopFaults() {
    rate = 0;
  }

  @Override
  public Transaction begin() {
    return new FaultyTransaction(store.begin(), new SplittableRandom(seeds.nextLong()));
  }

  @Override
  public CompletableFuture<Void> watch(byte[] key, byte @Nullable [] seen) {
    return store.watch(key, seen);
  }

  @Override
  public List<Long> estimateBytes(List<KeyRange> ranges) {
    return store.estimateBytes(ranges);
  }

  @Override
  public Optional<StoreSnapshot> openSnapshot() {
    return store.openSnapshot();
  }

  @Override
  public boolean skippedVersion(long version) {
    return store.skippedVersion(version);
  }

  @Override
  public void close() {
    store.close();
  }

  private static StoreException injected(Kind kind) {
    return new StoreException(
        kind, "A fault was injected: " + kind.name().toLowerCase(Locale.ROOT) + ".");
  }

  private final class FaultyTransaction extends CountingTransaction {
    private final SplittableRandom random;
    private long readsBeforeRisk;

    FaultyTransaction(Transaction target, SplittableRandom random) {
      super(target);
      this.random = random;
      this.readsBeforeRisk = random.nextInt(FAILING_READ_BOUND);
    }

    @Override
    Reads reads() {
      return new FaultyReads(super.reads(), this::beforeRead);
    }

    @Override
    public Reads snapshot() {
      return new FaultyReads(super.snapshot(), this::beforeRead);
    }

    private void beforeRead() {
      if (readsBeforeRisk-- == 0 && random.nextDouble() < rate) {
        throw injected(Kind.TRANSACTION_TOO_OLD);
      }
    }

    @Override
    public void commit() {
      if (mutations() == 0 || random.nextDouble() >= rate) {
        super.commit();
        return;
      }
      CommitFault[] faults = CommitFault.values();
      int choices = mutations() > SPLITTABLE_MUTATIONS ? faults.length : faults.length - 1;
      throw injected(
          switch (faults[random.nextInt(choices)]) {
            case CONFLICT -> Kind.NOT_COMMITTED;
            case TOO_OLD -> Kind.TRANSACTION_TOO_OLD;
            case TOO_LARGE -> Kind.TRANSACTION_TOO_LARGE;
            case UNKNOWN_NOT_APPLIED -> Kind.COMMIT_UNKNOWN_RESULT;
            case UNKNOWN_APPLIED -> {
              super.commit();
              yield Kind.COMMIT_UNKNOWN_RESULT;
            }
          });
    }
  }

  private record FaultyReads(Reads target, Runnable beforeRead) implements Reads {
    @Override
    public PendingRead<byte @Nullable []> startGet(byte[] key) {
      return PendingRead.deferringFailure(
          () -> {
            beforeRead.run();
            return target.startGet(key);
          });
    }

    @Override
    public PendingRead<List<byte @Nullable []>> startGetAll(List<byte[]> keys) {
      return PendingRead.deferringFailure(
          () -> {
            beforeRead.run();
            return target.startGetAll(keys);
          });
    }

    @Override
    public PendingRead<RangeResult> startRange(RangeRead read) {
      return PendingRead.deferringFailure(
          () -> {
            beforeRead.run();
            return target.startRange(read);
          });
    }

    @Override
    public byte @Nullable [] get(byte[] key) {
      beforeRead.run();
      return target.get(key);
    }

    @Override
    public List<byte @Nullable []> getAll(List<byte[]> keys) {
      beforeRead.run();
      return target.getAll(keys);
    }

    @Override
    public RangeResult range(RangeRead read) {
      beforeRead.run();
      return target.range(read);
    }

    @Override
    public List<RangeResult> ranges(List<RangeRead> reads) {
      beforeRead.run();
      return target.ranges(reads);
    }

    @Override
    public long version() {
      return target.version();
    }
  }
}
