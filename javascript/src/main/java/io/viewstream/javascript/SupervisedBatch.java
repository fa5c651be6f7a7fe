package io.viewstream.javascript;

import io.viewstream.common.background.LogContext;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A batch that one thread runs while another waits for it and enforces its limits.
 *
 * <p>It is used in place of a {@code FutureTask} because it allocates nothing when it ends. A
 * {@code FutureTask} that meets a full heap as it completes stays unfinished, and its caller would
 * wait for ever.
 *
 * <p>The batch can hand a step to the waiting thread with {@link #runOnWaitingThread}. Only one of
 * the two threads then runs at a time.
 */
final class SupervisedBatch<T> implements Runnable {
  private static final long INSPECTION_MILLIS = 10;

  private final LimitEnforcer enforcer;
  private final LogContext logContext = LogContext.current();
  private final BiFunction<LimitEnforcer, Executor, T> task;

  // These are written before "ended" is set and read after it, so they need no lock.
  private @Nullable T result;
  private @Nullable Throwable failure;

  private boolean ended;

  /** The step that the batch is paused for. */
  private volatile @Nullable Runnable step;

  /** What a step threw. The caller of {@link #await} gets it in place of the batch's outcome. */
  private volatile @Nullable Throwable stepFailure;

  /** The task's second argument is {@link #runOnWaitingThread}. */
  SupervisedBatch(CallLimits limits, BiFunction<LimitEnforcer, Executor, T> task) {
    this.enforcer = new LimitEnforcer(limits);
    this.task = task;
  }

  @Override
  public void run() {
    try {
      logContext.run(() -> result = task.apply(enforcer, this::runOnWaitingThread));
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
   * Pauses the batch until the waiting thread has run a step, and cancels it if the step throws. A
   * paused thread uses no processor time, so the pause does not count towards the time limit. The
   * enforcer's interrupt is kept for the code after the pause.
   */
  private synchronized void runOnWaitingThread(Runnable next) {
    step = next;
    notifyAll();
    boolean interrupted = false;
    while (step != null) {
      try {
        wait();
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    if (stepFailure != null) {
      throw new CancellationException();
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
        runPendingStep();
        over = endsSoon();
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    if (stepFailure instanceof RuntimeException exception) {
      throw exception;
    }
    if (stepFailure instanceof Error error) {
      throw error;
    }
    if (failure != null) {
      throw new ExecutionException(failure);
    }
    return Objects.requireNonNull(result);
  }

  private void runPendingStep() {
    Runnable pending = step;
    if (pending == null) {
      return;
    }
    try {
      pending.run();
    } catch (RuntimeException | Error e) {
      stepFailure = e;
      enforcer.cancel();
    }
    synchronized (this) {
      step = null;
      notifyAll();
    }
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
    if (!ended && step == null) {
      wait(INSPECTION_MILLIS);
    }
    return ended;
  }
}
