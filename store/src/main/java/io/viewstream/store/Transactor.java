package io.viewstream.store;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.RequestTrace;
import io.viewstream.store.StoreException.Kind;
import java.time.Duration;
import java.time.Instant;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs transactions and retries them for up to 30 seconds; no other code does so. A body may run
 * several times, so it must have no effect outside the transaction except for its result. If it
 * throws anything but a {@link StoreException} that another attempt can cure, that exception
 * reaches the caller and nothing is committed. The class is safe for use by many threads.
 */
public final class Transactor {
  private static final Duration RETRY_BUDGET = Duration.ofSeconds(30);
  private static final long FIRST_BACKOFF_MILLIS = 2;
  private static final long MAX_BACKOFF_MILLIS = 250;
  private static final List<Kind> RETRIED =
      List.of(
          Kind.NOT_COMMITTED,
          Kind.TRANSACTION_TOO_OLD,
          Kind.TRANSACTION_TOO_LARGE,
          Kind.COMMIT_UNKNOWN_RESULT,
          Kind.TRANSIENT);

  private final Store store;
  private final Environment environment;
  private final Supplier<byte[]> commitProofPrefix;
  private final Duration retryBudget;
  private final Supplier<Priority> priority;
  private final HintCache hints;
  private final Map<Kind, Counter> retries = new EnumMap<>(Kind.class);

  public Transactor(Store store, byte[] commitProofPrefix, MeterRegistry meters) {
    this(store, () -> commitProofPrefix, meters, Environment.SYSTEM);
  }

  /** {@code commitProofPrefix} is asked once for each {@link #writeOnce(Function)}. */
  public Transactor(
      Store store,
      Supplier<byte[]> commitProofPrefix,
      MeterRegistry meters,
      Environment environment) {
    this(store, commitProofPrefix, meters, environment, RETRY_BUDGET);
  }

  Transactor(
      Store store,
      Supplier<byte[]> commitProofPrefix,
      MeterRegistry meters,
      Environment environment,
      Duration retryBudget) {
    this.environment = environment;
    this.store = store;
    this.commitProofPrefix = commitProofPrefix;
    this.retryBudget = retryBudget;
    this.priority = () -> Priority.DEFAULT;
    this.hints = new HintCache();
    for (Kind kind : RETRIED) {
      retries.put(
          kind,
          Counter.builder("viewstream.store.retries")
              .description("Transaction attempts that failed and were repeated")
              .tag("cause", kind.name().toLowerCase(Locale.ROOT))
              .register(meters));
    }
  }

  private Transactor(Transactor other, Supplier<Priority> priority) {
    this.environment = other.environment;
    this.store = other.store;
    this.commitProofPrefix = other.commitProofPrefix;
    this.retryBudget = other.retryBudget;
    this.priority = priority;
    this.hints = other.hints;
    this.retries.putAll(other.retries);
  }

  /**
   * Returns a transactor for the same store that asks for the priority before each attempt. Work
   * that the cluster is holding back can therefore become urgent between two attempts.
   */
  public Transactor withPriority(Supplier<Priority> next) {
    return new Transactor(this, next);
  }

  public Environment environment() {
    return environment;
  }

  /** Reads at one version, with no conflict ranges. */
  public <T extends @Nullable Object> T read(Function<Reads, T> body) {
    return read(unsplittable(), (reads, attempt) -> body.apply(reads));
  }

  public <T extends @Nullable Object> T read(
      BatchSize batch, BiFunction<Reads, BatchAttempt, T> body) {
    return retrying(batch, (transaction, attempt) -> body.apply(transaction.snapshot(), attempt));
  }

  /**
   * Runs a body whose reads are all {@linkplain Reads#hinted hints}. During a {@link Speculation}
   * it needs no transaction if the node has seen them all.
   */
  public <T extends @Nullable Object> T readHinted(Function<Reads, T> body) {
    Supplier<T> fromStore =
        () ->
            attempts(
                unsplittable(),
                (transaction, attempt) -> body.apply(transaction.snapshot().hinted()));
    Optional<Speculation> request = Speculation.current();
    return request.isPresent() ? request.get().assume(hints, body, fromStore) : fromStore.get();
  }

  /**
   * Runs a body that mostly only reads, and that calls {@link Transaction#commit} itself if it does
   * write. As with {@link #write(Function)}, its writes must be safe to apply twice.
   */
  public <T extends @Nullable Object> T readOrWrite(Function<Transaction, T> body) {
    return retrying(unsplittable(), (transaction, attempt) -> body.apply(transaction));
  }

  /**
   * Runs a body and commits it. After a commit with an unknown result the body runs again, so it
   * must be safe to apply twice. Otherwise use {@link #writeOnce(Function)}.
   */
  public <T extends @Nullable Object> T write(Function<Transaction, T> body) {
    return write(unsplittable(), (transaction, attempt) -> body.apply(transaction));
  }

  public <T extends @Nullable Object> T write(
      BatchSize batch, BiFunction<Transaction, BatchAttempt, T> body) {
    return retrying(
        batch,
        (transaction, attempt) -> {
          T result = body.apply(transaction, attempt);
          transaction.commit();
          return result;
        });
  }

  /** As {@link #write(Function)}, with no result. */
  public void run(Consumer<Transaction> body) {
    write(
        transaction -> {
          body.accept(transaction);
          return true;
        });
  }

  /**
   * Commits a body exactly once, and returns the result of the attempt that committed. That need
   * not be the last attempt, so the result must not share state with other attempts.
   */
  public <T extends @Nullable Object> T writeOnce(Function<Transaction, T> body) {
    return writeOnce(unsplittable(), (transaction, attempt) -> body.apply(transaction));
  }

  public <T extends @Nullable Object> T writeOnce(
      BatchSize batch, BiFunction<Transaction, BatchAttempt, T> body) {
    var proof = new CommitProof<T>(commitProofPrefix.get(), environment);
    return retrying(
        batch,
        (transaction, attempt) ->
            proof.attempt(transaction, proven -> body.apply(proven, attempt)));
  }

  /**
   * Removes the keys with which {@link #writeOnce(Function)} recognizes a commit, for the writes
   * that began before a time. A write needs its key for up to a minute, by the clock of the node
   * that runs it.
   */
  public void forgetCommitProofs(List<byte[]> prefixes, Instant before) {
    run(
        transaction ->
            prefixes.forEach(prefix -> transaction.clear(CommitProof.olderThan(prefix, before))));
  }

  /**
   * Blocks until the key's value may differ from {@code seen}.
   *
   * @return false if the time ran out first
   */
  public boolean awaitChange(byte[] key, byte @Nullable [] seen, Duration atMost) {
    CompletableFuture<Void> watch = watch(key, seen);
    try {
      if (!environment.await(watch, atMost)) {
        return false;
      }
      watch.join();
      return true;
    } catch (InterruptedException e) {
      throw StoreException.interrupted(e);
    } catch (CompletionException e) {
      if (e.getCause() instanceof StoreException failure && !RETRIED.contains(failure.kind())) {
        throw failure;
      }
      // If the watch keeps failing, the caller's loop becomes polling. The pause keeps it from
      // spinning.
      pause(Math.min(MAX_BACKOFF_MILLIS, atMost.toMillis()));
      return true;
    } finally {
      watch.cancel(false);
    }
  }

  /** See {@link Store#watch}. */
  public CompletableFuture<Void> watch(byte[] key, byte @Nullable [] seen) {
    return store.watch(key, seen);
  }

  /** See {@link Store#estimateBytes}. Call it in a transaction's body, which retries a failure. */
  public List<Long> estimateBytes(List<KeyRange> ranges) {
    return store.estimateBytes(ranges);
  }

  /** See {@link Store#skippedVersion}. */
  public boolean skippedVersion(long version) {
    return store.skippedVersion(version);
  }

  private static BatchSize unsplittable() {
    return new BatchSize(1, 1);
  }

  private <T extends @Nullable Object> T retrying(
      BatchSize batch, BiFunction<Transaction, BatchAttempt, T> body) {
    // Whatever follows this transaction may have effects, so the request cannot begin again then.
    Speculation.current().ifPresent(Speculation::stopAssuming);
    return attempts(batch, body);
  }

  private <T extends @Nullable Object> T attempts(
      BatchSize batch, BiFunction<Transaction, BatchAttempt, T> body) {
    return RequestTrace.time(RequestTrace.Part.STORE, () -> untilOneSucceeds(batch, body));
  }

  private <T extends @Nullable Object> T untilOneSucceeds(
      BatchSize batch, BiFunction<Transaction, BatchAttempt, T> body) {
    boolean usesHints = true;
    long start = environment.nanoTime();
    long backoffMillis = FIRST_BACKOFF_MILLIS;
    while (true) {
      BatchAttempt attempt = batch.beginAttempt();
      Priority current = priority.get();
      attempt.narrowTo(environment.limit(attempt.size()));
      try (var transaction = new HintedTransaction(store.begin(), hints, usesHints)) {
        transaction.setPriority(current);
        Speculation.current().ifPresent(transaction::confirm);
        T result = transaction.run(() -> body.apply(transaction, attempt));
        batch.succeeded();
        return result;
      } catch (HintedTransaction.WrongHintException e) {
        usesHints = false;
        continue;
      } catch (StoreException e) {
        Counter counter = retries.get(e.kind());
        boolean tooLarge = e.kind() == Kind.TRANSACTION_TOO_LARGE;
        if (counter == null || (tooLarge && attempt.size() <= 1)) {
          throw e;
        }
        if (tooLarge || e.kind() == Kind.TRANSACTION_TOO_OLD) {
          batch.failed(attempt);
        }
        if (environment.nanoTime() - start >= retryBudget.toNanos()) {
          throw new StoreException(
              Kind.UNAVAILABLE, "The store kept refusing the transaction. " + e.getMessage(), e);
        }
        counter.increment();
        if (tooLarge) {
          continue;
        }
      }
      pause(environment.random().nextLong(backoffMillis + 1));
      backoffMillis = Math.min(MAX_BACKOFF_MILLIS, backoffMillis * 2);
    }
  }

  private void pause(long millis) {
    try {
      environment.sleep(Duration.ofMillis(millis));
    } catch (InterruptedException e) {
      throw StoreException.interrupted(e);
    }
  }
}
