package io.viewstream.javascript;

import com.sun.management.ThreadMXBean;
import io.viewstream.javascript.graal.CallDepthInstrument;
import io.viewstream.javascript.graal.Realm;
import java.lang.management.ManagementFactory;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Enforces the time and allocation limits on the calls of one batch.
 *
 * <p>The thread that runs JavaScript only records which call is running. The thread that waits for
 * the batch calls {@link #inspect} every 10 ms. So no timer thread is needed, and nothing runs
 * while the sandbox is idle.
 *
 * <p>A call is stopped in two ways at once. JavaScript code notices an action at its next
 * safepoint. Regular expressions have no safepoints, and notice only an interrupt.
 */
final class LimitEnforcer {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  private static final HeapMonitor HEAP = new HeapMonitor();

  private static final class Call {
    final Thread thread = Thread.currentThread();
    final long allocatedAtStart = allocatedBytes();
    final Realm realm;

    // These two change only when the limits are renewed, while the call is paused.
    long allocatedBefore = allocatedAtStart;
    long allowedBytes;

    private @Nullable RuntimeException stopReason;
    private boolean ended;

    Call(Realm realm, long allowedBytes) {
      this.realm = realm;
      this.allowedBytes = allowedBytes;
    }

    /**
     * Stops the call unless it has ended. The lock keeps it from ending meanwhile, so the interrupt
     * cannot hit the next call and the context is still open.
     */
    synchronized void stop(RuntimeException reason) {
      if (ended) {
        return;
      }
      stopReason = reason;
      realm.runAtSafepoint(thread, this::throwIfStopped);
      thread.interrupt();
    }

    synchronized void throwIfStopped() {
      if (stopReason != null && !ended) {
        throw stopReason;
      }
    }

    /**
     * Marks the call as ended. If it was stopped, this throws the reason in place of whatever the
     * call returned or threw.
     */
    synchronized void end() {
      ended = true;
      if (stopReason != null) {
        var unused = Thread.interrupted();
        throw stopReason;
      }
    }
  }

  private final CallLimits limits;
  private volatile @Nullable Call running;
  private volatile boolean cancelled;

  // Only the inspecting thread uses these three fields.
  private @Nullable Call seen;
  private long cpuNanosWhenSeen;
  private boolean stopped;

  LimitEnforcer(CallLimits limits) {
    this.limits = limits;
  }

  /** Returns how many bytes the current thread has allocated since it started. */
  static long allocatedBytes() {
    return THREADS.getCurrentThreadAllocatedBytes();
  }

  static boolean heapIsNearlyFull() {
    return HEAP.nearlyFull();
  }

  /**
   * Runs user code on input of the given size, and throws {@link CallFailure} if it exceeds a
   * limit.
   */
  <T> T enforce(Realm realm, long inputBytes, Supplier<T> code) {
    if (cancelled) {
      throw new CancellationException();
    }
    CallDepthInstrument.beginCall();
    Call call = new Call(realm, limits.allocationBytes(inputBytes));
    running = call;
    try {
      T result = code.get();
      // Without this check, a short call that allocates too much would fail only if an inspection
      // happened to see it.
      if (allocatedBytes() - call.allocatedBefore > call.allowedBytes) {
        throw allocationFailure(call);
      }
      return result;
    } finally {
      running = null;
      call.end();
    }
  }

  /**
   * Gives the running call its time and its allocation anew, for more input. The inspecting thread
   * calls this while the call is paused.
   */
  void renew(long inputBytes) {
    inspect();
    Call call = Objects.requireNonNull(running);
    cpuNanosWhenSeen = THREADS.getThreadCpuTime(call.thread.getId());
    call.allocatedBefore = THREADS.getThreadAllocatedBytes(call.thread.getId());
    call.allowedBytes = limits.allocationBytes(inputBytes);
  }

  /** Makes the batch end with {@link CancellationException}, from the next inspection on. */
  void cancel() {
    cancelled = true;
  }

  /** Stops the running call if it has exceeded a limit, or if the batch was cancelled. */
  void inspect() {
    Call call = running;
    if (call == null) {
      return;
    }
    if (call != seen) {
      seen = call;
      cpuNanosWhenSeen = THREADS.getThreadCpuTime(call.thread.getId());
      stopped = false;
    }
    RuntimeException stopReason = stopped ? null : reasonToStop(call);
    if (stopReason != null) {
      call.stop(stopReason);
      stopped = true;
    }
  }

  private @Nullable RuntimeException reasonToStop(Call call) {
    if (cancelled) {
      return new CancellationException();
    }
    long thread = call.thread.getId();
    long allocatedByThread = THREADS.getThreadAllocatedBytes(thread);
    if (allocatedByThread - call.allocatedBefore > call.allowedBytes) {
      return allocationFailure(call);
    }
    if (THREADS.getThreadCpuTime(thread) - cpuNanosWhenSeen > limits.time().toNanos()) {
      return new CallFailure(
          CallFailure.Kind.TIMEOUT,
          "The function used more than " + limits.time().toMillis() + " ms of processor time.");
    }
    // A renewal does not reset this count, because the call may have kept all that it allocated.
    long allocated = allocatedByThread - call.allocatedAtStart;
    if (allocated > limits.allocationBytes(0) / 2 && HEAP.nearlyFull()) {
      return new CallFailure(
          CallFailure.Kind.OUT_OF_MEMORY,
          "The function had allocated "
              + (allocated >> 20)
              + " MB when the server's heap was nearly full.");
    }
    return null;
  }

  private static CallFailure allocationFailure(Call call) {
    return new CallFailure(
        CallFailure.Kind.OUT_OF_MEMORY,
        "The function allocated more than " + (call.allowedBytes >> 20) + " MB.");
  }
}
