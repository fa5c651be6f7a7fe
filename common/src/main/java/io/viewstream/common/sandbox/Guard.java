package io.viewstream.common.sandbox;

import com.oracle.truffle.api.ThreadLocalAction;
import com.oracle.truffle.api.TruffleLanguage;
import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Holds the calls of one batch to their time and allocation limits.
 *
 * <p>The thread that runs JavaScript only announces each call. The thread that waits for the batch
 * inspects it now and then, so nothing runs while the sandbox is idle.
 */
final class Guard {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  /** Compared by identity: two calls may well have equal fields. */
  private static final class Call {
    final Thread thread = Thread.currentThread();
    final long allocatedBefore = allocatedBytes();
    final TruffleLanguage.Env env;

    Call(TruffleLanguage.Env env) {
      this.env = env;
    }
  }

  private final Limits limits;
  private volatile @Nullable Call running;
  private volatile boolean cancelled;

  // The inspecting thread's own.
  private @Nullable Call seen;
  private long cpuNanosWhenSeen;
  private Future<?> stopping = CompletableFuture.completedFuture(null);

  Guard(Limits limits) {
    this.limits = limits;
  }

  /** All that the current thread has ever allocated. */
  static long allocatedBytes() {
    return THREADS.getCurrentThreadAllocatedBytes();
  }

  /** Runs user code, throwing {@link Fault} if it passes a limit. */
  <T> T watch(TruffleLanguage.Env env, Supplier<T> code) {
    if (cancelled) {
      throw new CancellationException();
    }
    Call call = new Call(env);
    running = call;
    try {
      T result = code.get();
      // Otherwise the verdict on a short call would depend on when it was inspected.
      if (allocatedBytes() - call.allocatedBefore > limits.allocationBytes()) {
        throw allocationFault();
      }
      return result;
    } finally {
      running = null;
    }
  }

  /** Makes the batch end with {@link CancellationException}, from the next inspection on. */
  void cancel() {
    cancelled = true;
  }

  /** Stops the running call if it has passed a limit. */
  void inspect() {
    Call call = running;
    if (call == null) {
      return;
    }
    long thread = call.thread.getId();
    long cpuNanos = THREADS.getThreadCpuTime(thread);
    if (call != seen) {
      seen = call;
      cpuNanosWhenSeen = cpuNanos;
    }
    if (cancelled) {
      stop(call, new CancellationException());
    } else if (THREADS.getThreadAllocatedBytes(thread) - call.allocatedBefore
        > limits.allocationBytes()) {
      stop(call, allocationFault());
    } else if (cpuNanos - cpuNanosWhenSeen > limits.time().toNanos()) {
      stop(
          call,
          new Fault(
              Fault.Kind.TIMEOUT,
              "The function used more than "
                  + limits.time().toMillis()
                  + " ms of processor time."));
    }
  }

  private Fault allocationFault() {
    return new Fault(
        Fault.Kind.OUT_OF_MEMORY,
        "The function allocated more than " + limits.allocationMegabytes() + " MB.");
  }

  private void stop(Call call, RuntimeException verdict) {
    if (!stopping.isDone()) {
      return;
    }
    ThreadLocalAction action =
        new ThreadLocalAction(true, false) {
          @Override
          protected void perform(Access access) {
            if (running == call) {
              throw verdict;
            }
          }
        };
    try {
      stopping = call.env.submitThreadLocal(new Thread[] {call.thread}, action);
    } catch (IllegalStateException e) {
      // A call that has ended meanwhile may have closed its context.
      if (running == call) {
        throw e;
      }
    }
  }
}
