package io.viewstream.javascript;

import io.viewstream.common.background.LogContext;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A batch that one thread runs while another waits for it and enforces its limits.
 *
 * <p>It is used in place of a {@code FutureTask} because it allocates nothing when it ends. A
 * {@code FutureTask} that meets a full heap as it completes stays unfinished, and its caller would
 * wait for ever.
 */
final class SupervisedBatch<T> implements Runnable {
  private static final long INSPECTION_MILLIS = 10;

  private final LimitEnforcer enforcer;
  private final LogContext logContext = LogContext.current();
  private final Function<LimitEnforcer, T> task;

  // These are written before "ended" is set and read after it, so they need no lock.
  private @Nullable T result;
  private @Nullable Throwable failure;

  private boolean ended;

  SupervisedBatch(CallLimits limits, Function<LimitEnforcer, T> task) {
    this.enforcer = new LimitEnforcer(limits);
    this.task = task;
  }

  @Override
  public void run() {
    try {
      logContext.run(() -> result = task.apply(enforcer));
    } catch (RuntimeException | Error e) {
      failure = e;
    } finally {
      synchronized (this) {
        ended = true;
        notifyAll();
      }
    }
  }

  /**
   * Waits for the batch and returns its result. An interrupt cancels the batch, but this method
   * still waits until it has ended, because no other thread would enforce its limits.
   */
  T await(BooleanSupplier cancelled) throws ExecutionException {
    boolean interrupted = false;
    boolean over = false;
    while (!over) {
      try {
        if (interrupted || cancelled.getAsBoolean()) {
          enforcer.cancel();
        }
        inspect();
        over = endsSoon();
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    if (failure != null) {
      throw new ExecutionException(failure);
    }
    return Objects.requireNonNull(result);
  }

  private void inspect() {
    try {
      enforcer.inspect();
    } catch (OutOfMemoryError e) {
      // A function that has exhausted the heap is about to get the same error.
    }
  }

  @SuppressWarnings("WaitNotInLoop") // The loop is the caller's.
  private synchronized boolean endsSoon() throws InterruptedException {
    if (!ended) {
      wait(INSPECTION_MILLIS);
    }
    return ended;
  }
}
