package io.viewstream.javascript;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs the batches of one program, one at a time, replacing its context whenever that is spoiled.
 *
 * <p>Looking for changes to the built-ins costs more than a typical call, so it is done once, after
 * the batch. If there were any, the batch is run again carefully, with each call beginning by
 * undoing them. The program's later batches are careful too, until one changes nothing.
 */
final class Interpreter implements AutoCloseable {
  /**
   * One call of a function. Its arguments are built before the limits apply.
   *
   * @param <T> holds no JavaScript value
   */
  interface Call<T> {
    Supplier<T> prepare(ProgramContext session, Object function);
  }

  @SuppressWarnings("StaticAssignmentOfThrowable") // It has no stack trace, and no room to be made.
  private static final CallFailure HEAP_EXHAUSTED =
      new CallFailure(
          CallFailure.Kind.OUT_OF_MEMORY, "The server ran out of memory during the call.");

  private static final int RESERVE_BYTES = 1 << 20;

  /** A call that has allocated more gets no second try. */
  private static final long HOG_BYTES = Runtime.getRuntime().maxMemory() / 8;

  /** Given up after a spoiled call, so that there is room to close its context. */
  private static final AtomicReference<byte @Nullable []> RESERVE = new AtomicReference<>();

  private final Program program;
  private final CallLimits limits;
  private final Supplier<ProgramContext> sessions;

  /** Kept across contexts, so that top-level code that never ends is waited for only once. */
  private final @Nullable CallFailure[] loadFaults;

  private @Nullable ProgramContext session;
  private boolean careful;
  private boolean tamperedInBatch;

  /** An upper bound on what the context has kept from its calls. */
  private long allocatedByCalls;

  Interpreter(Program program, CallLimits limits, Supplier<ProgramContext> sessions) {
    this.program = program;
    this.limits = limits;
    this.sessions = sessions;
    this.loadFaults = new CallFailure[program.functions().size()];
  }

  Program program() {
    return program;
  }

  /** Runs work that makes {@link #call}s and can be repeated. */
  <T> T batch(Supplier<T> work) {
    if (session != null) {
      session.enter();
    }
    try {
      tamperedInBatch = false;
      T result = work.get();
      if (session != null && session.tampered()) {
        tamperedInBatch = true;
        if (!careful) {
          discard();
        }
      }
      boolean repeat = tamperedInBatch && !careful;
      careful = tamperedInBatch;
      if (!repeat) {
        return result;
      }
      Arrays.fill(loadFaults, null);
      return work.get();
    } finally {
      if (session != null) {
        session.leave();
      }
    }
  }

  /**
   * Calls a function, or throws the {@link CallFailure} that ended the call.
   *
   * @throws OutOfMemoryError if the heap is full of what others hold, which is no fault of the call
   */
  <T> T call(LimitEnforcer guard, int function, long inputBytes, Call<T> call) {
    for (boolean first = true; ; first = false) {
      long before = LimitEnforcer.allocatedBytes();
      try {
        return attempt(guard, function, inputBytes, call);
      } catch (OutOfMemoryError e) {
        boolean hog = LimitEnforcer.allocatedBytes() - before > HOG_BYTES;
        recoverFrom(HEAP_EXHAUSTED);
        if (LimitEnforcer.heapIsNearlyFull()) {
          throw e;
        }
        // It asked for too much at once, or others have let go since. A second try tells which.
        if (hog || !first) {
          throw HEAP_EXHAUSTED;
        }
      }
    }
  }

  private <T> T attempt(LimitEnforcer guard, int function, long inputBytes, Call<T> call) {
    CallFailure loadFault = loadFaults[function];
    if (loadFault != null) {
      throw loadFault;
    }
    try {
      ProgramContext current = session();
      tamperedInBatch |= current.select(function, careful);
      Object loaded = load(current, guard, function);
      long before = LimitEnforcer.allocatedBytes();
      try {
        return current.run(guard, inputBytes, call.prepare(current, loaded));
      } finally {
        allocatedByCalls += LimitEnforcer.allocatedBytes() - before;
      }
    } catch (CallFailure fault) {
      recoverFrom(fault);
      throw fault;
    }
  }

  private Object load(ProgramContext current, LimitEnforcer guard, int function) {
    try {
      return current.function(guard);
    } catch (CallFailure fault) {
      recoverFrom(fault);
      CallFailure loadFault = new CallFailure(CallFailure.Kind.COMPILATION_ERROR, fault.reason());
      loadFaults[function] = loadFault;
      throw loadFault;
    }
  }

  /** Makes room before it allocates: whatever stopped the call, the heap may be full by now. */
  private void recoverFrom(CallFailure fault) {
    if (fault.spoilsContext() && session != null) {
      RESERVE.set(null);
      session.forgetFunctions();
      discard();
    }
  }

  private ProgramContext session() {
    // A function that keeps a little from every document would pass any limit on one call.
    if (session != null
        && (allocatedByCalls > limits.allocationBytes(0) / 2
            || (careful && session.beyondRepair()))) {
      discard();
    }
    if (session == null) {
      if (RESERVE.get() == null) {
        RESERVE.set(new byte[RESERVE_BYTES]);
      }
      ProgramContext created = sessions.get();
      created.enter();
      session = created;
      allocatedByCalls = 0;
    }
    return session;
  }

  private void discard() {
    if (session != null) {
      tamperedInBatch |= session.tampered();
      session.leave();
      close();
    }
  }

  @Override
  public void close() {
    ProgramContext closing = session;
    session = null;
    if (closing != null) {
      closing.close();
    }
  }
}
