package io.viewstream.javascript;

import io.viewstream.common.background.RequestTrace;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;

/** The threads on which a sandbox runs GraalJS. Their stacks have a known size. */
final class SandboxThreads {
  private static final long CLOSE_SECONDS = 5;

  private final ExecutorService threads = Executors.newCachedThreadPool(SandboxThreads::newThread);

  /** Runs a task as a {@link SupervisedBatch}, and waits for it. */
  <T> T run(CallLimits limits, BiFunction<LimitEnforcer, Executor, T> task) {
    SupervisedBatch<T> batch = new SupervisedBatch<>(limits, task);
    RequestTrace.Part outer = RequestTrace.enter(RequestTrace.Part.FUNCTIONS);
    try {
      threads.execute(batch);
      return batch.await(threads::isShutdown);
    } catch (RejectedExecutionException e) {
      throw stopped();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof CancellationException) {
        throw stopped();
      }
      if (e.getCause() instanceof OutOfMemoryError) {
        throw ErrorCode.SERVICE_UNAVAILABLE.because(
            "The server had no memory left to run the function. Try again.");
      }
      throw new IllegalStateException("The JavaScript engine failed.", e);
    } finally {
      RequestTrace.enter(outer);
    }
  }

  /** Throws {@code service_unavailable} after {@link #stop}, or if the caller is interrupted. */
  void requireRunning() {
    if (threads.isShutdown() || Thread.currentThread().isInterrupted()) {
      throw stopped();
    }
  }

  /** Cancels the running tasks, and returns whether they have ended within a few seconds. */
  boolean stop() {
    threads.shutdown();
    try {
      return threads.awaitTermination(CLOSE_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  private static ApiException stopped() {
    return ErrorCode.SERVICE_UNAVAILABLE.because("The function was stopped before it finished.");
  }

  private static Thread newThread(Runnable task) {
    Thread thread = new Thread(null, task, "javascript", CallLimits.STACK_BYTES);
    thread.setDaemon(true);
    return thread;
  }
}
