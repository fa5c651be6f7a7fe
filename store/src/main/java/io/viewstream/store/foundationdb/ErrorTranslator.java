package io.viewstream.store.foundationdb;

import com.apple.foundationdb.FDBException;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreException.Kind;
import java.time.Duration;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Waits for FoundationDB's client, and turns its errors and timeouts into {@link StoreException}s.
 */
final class ErrorTranslator {
  /**
   * The limit on each wait. The client's own timeout is not used, because it counts from the
   * transaction's start, and so would report a slow caller as an outage.
   */
  private static final Duration TIMEOUT = Duration.ofSeconds(5);

  private static final Duration ADMISSION_TIMEOUT = Duration.ofMillis(500);

  private ErrorTranslator() {}

  static <T extends @Nullable Object> T await(CompletableFuture<T> future) {
    return await(future, TIMEOUT, ErrorTranslator::timedOut);
  }

  private static <T extends @Nullable Object> T await(
      CompletableFuture<T> future,
      Duration timeout,
      Function<Throwable, StoreException> onTimeout) {
    try {
      return future.get(timeout.toNanos(), TimeUnit.NANOSECONDS);
    } catch (ExecutionException | CancellationException e) {
      throw translate(e);
    } catch (InterruptedException e) {
      throw StoreException.interrupted(e);
    } catch (TimeoutException e) {
      throw onTimeout.apply(e);
    }
  }

  /**
   * Waits for the read version of a transaction at batch priority, which a busy cluster holds back.
   * It gives up early with an error that is retried, because the next attempt may be urgent.
   */
  static void awaitAdmission(CompletableFuture<Long> readVersion) {
    await(readVersion, ADMISSION_TIMEOUT, ErrorTranslator::heldBack);
  }

  /** A future that fails if the given one takes too long. */
  static <T extends @Nullable Object> CompletableFuture<T> bounded(CompletableFuture<T> future) {
    return future.copy().orTimeout(TIMEOUT.toNanos(), TimeUnit.NANOSECONDS);
  }

  static StoreException translate(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof StoreException translated) {
        return translated;
      }
      if (cause instanceof TimeoutException) {
        return timedOut(cause);
      }
      if (cause instanceof FDBException error) {
        return new StoreException(
            kindOf(error.getCode()),
            "FoundationDB reported error " + error.getCode() + ": " + error.getMessage() + ".",
            error);
      }
    }
    return new StoreException(
        Kind.UNAVAILABLE, "The request to FoundationDB was abandoned.", failure);
  }

  static StoreException closed() {
    return new StoreException(Kind.UNAVAILABLE, "The store is closed.");
  }

  private static StoreException timedOut(Throwable cause) {
    return new StoreException(
        Kind.UNAVAILABLE,
        "FoundationDB did not answer within " + TIMEOUT.toSeconds() + " seconds.",
        cause);
  }

  private static StoreException heldBack(Throwable cause) {
    return new StoreException(
        Kind.TRANSIENT, "FoundationDB is holding back work at batch priority, or is down.", cause);
  }

  private static Kind kindOf(int code) {
    return switch (code) {
      case 1007 -> Kind.TRANSACTION_TOO_OLD;
      case 1020 -> Kind.NOT_COMMITTED;
      // commit_unknown_result, cluster_version_changed
      case 1021, 1039 -> Kind.COMMIT_UNKNOWN_RESULT;
      // future_version, process_behind, a proxy out of memory, throttling, too_many_watches
      case 1009, 1037, 1042, 1078, 1051, 1213, 1223, 1032 -> Kind.TRANSIENT;
      case 1036 -> Kind.ACCESSED_UNREADABLE;
      case 2101 -> Kind.TRANSACTION_TOO_LARGE;
      case 2102 -> Kind.KEY_TOO_LARGE;
      case 2103 -> Kind.VALUE_TOO_LARGE;
      default -> Kind.UNAVAILABLE;
    };
  }
}
