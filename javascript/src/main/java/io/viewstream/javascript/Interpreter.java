package io.viewstream.javascript;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs the batches of one program, one at a time. It replaces the program's context whenever a call
 * may have corrupted it.
 *
 * <p>A function's changes to the built-ins must not affect other calls, but looking for changes
 * costs more than a typical call. So the interpreter looks once, after the batch. If it finds any,
 * it runs the batch again in a new context, and resets the built-ins before each call. It goes on
 * resetting them in the program's later batches, until one batch changes nothing.
 */
final class Interpreter implements AutoCloseable {
  /**
   * One call of a function. Its arguments are built before the limits apply.
   *
   * @param <T> holds no JavaScript value
   */
  interface Call<T> {
    Supplier<T> prepare(ProgramContext context, Object function);
  }

  @SuppressWarnings("StaticAssignmentOfThrowable") // It has no stack trace, and no room to be made.
  private static final CallFailure HEAP_EXHAUSTED =
      new CallFailure(
          CallFailure.Kind.OUT_OF_MEMORY, "The server ran out of memory during the call.");

  private static final int RESERVE_BYTES = 1 << 20;

  /** A call that allocated more than this before the heap ran out is not tried again. */
  private static final long MAX_RETRIED_BYTES = Runtime.getRuntime().maxMemory() / 8;

  /**
   * Memory that is released after a call has corrupted its context, so that the heap has room to
   * close that context.
   */
  private static final AtomicReference<byte @Nullable []> RESERVE = new AtomicReference<>();

  private final Program program;
  private final CallLimits limits;
  private final Supplier<ProgramContext> contexts;

  /**
   * Why each function failed to load, if it did. This outlives the context, so that top-level code
   * that never ends uses up its time limit only once.
   */
  private final @Nullable CallFailure[] loadFailures;

  private @Nullable ProgramContext context;
  private boolean resetsBeforeEachCall;
  private boolean tamperedInBatch;

  /**
   * The bytes that calls have allocated in this context, which is the most that it can have
   * retained from them.
   */
  private long allocatedByCalls;

  Interpreter(Program program, CallLimits limits, Supplier<ProgramContext> contexts) {
    this.program = program;
    this.limits = limits;
    this.contexts = contexts;
    this.loadFailures = new CallFailure[program.functions().size()];
  }

  Program program() {
    return program;
  }

  /**
   * Runs a task that makes {@link #call}s. The task runs twice if a function changes a built-in, so
   * it must be safe to repeat.
   */
  <T> T batch(Supplier<T> task) {
    return run(task, /* repeatable= */ true);
  }

  private <T> T run(Supplier<T> task, boolean repeatable) {
    if (context != null) {
      context.enter();
    }
    try {
      tamperedInBatch = false;
      T result = task.get();
      if (context != null && context.tampered()) {
        tamperedInBatch = true;
        if (!resetsBeforeEachCall) {
          discard();
        }
      }
      boolean repeat = repeatable && tamperedInBatch && !resetsBeforeEachCall;
      resetsBeforeEachCall = tamperedInBatch;
      if (!repeat) {
        return result;
      }
      Arrays.fill(loadFailures, null);
      return task.get();
    } finally {
      if (context != null) {
        context.leave();
      }
    }
  }

  /**
   * As {@link #batch}, for a task that makes one {@link #callOnce}. It never runs twice, because no
   * later call in the batch can be affected by a change to the built-ins.
   */
  <T> T single(Supplier<T> task) {
    return run(task, /* repeatable= */ false);
  }

  /**
   * Calls the program's first function as {@link #call} does, but makes no second attempt, because
   * the first may have had effects.
   */
  <T> T callOnce(LimitEnforcer enforcer, long inputBytes, Call<T> call) {
    try {
      return attempt(enforcer, 0, inputBytes, call);
    } catch (OutOfMemoryError e) {
      recoverFrom(HEAP_EXHAUSTED);
      if (LimitEnforcer.heapIsNearlyFull()) {
        throw e;
      }
      throw HEAP_EXHAUSTED;
    }
  }

  /**
   * Calls a function, or throws the {@link CallFailure} that ended the call.
   *
   * @throws OutOfMemoryError if the heap is full of what others hold, which is no fault of the call
   */
  <T> T call(LimitEnforcer enforcer, int function, long inputBytes, Call<T> call) {
    for (boolean first = true; ; first = false) {
      long before = LimitEnforcer.allocatedBytes();
      try {
        return attempt(enforcer, function, inputBytes, call);
      } catch (OutOfMemoryError e) {
        boolean allocatedMuch = LimitEnforcer.allocatedBytes() - before > MAX_RETRIED_BYTES;
        recoverFrom(HEAP_EXHAUSTED);
        if (LimitEnforcer.heapIsNearlyFull()) {
          throw e;
        }
        // Either the call asked for too much at once, or other threads had filled the heap and have
        // freed it since. A second try tells which.
        if (allocatedMuch || !first) {
          throw HEAP_EXHAUSTED;
        }
      }
    }
  }

  private <T> T attempt(LimitEnforcer enforcer, int function, long inputBytes, Call<T> call) {
    CallFailure loadFailure = loadFailures[function];
    if (loadFailure != null) {
      throw loadFailure;
    }
    try {
      ProgramContext current = context();
      tamperedInBatch |= current.select(function, resetsBeforeEachCall);
      Object loaded = load(current, enforcer, function);
      long before = LimitEnforcer.allocatedBytes();
      try {
        return current.run(enforcer, inputBytes, call.prepare(current, loaded));
      } finally {
        allocatedByCalls += LimitEnforcer.allocatedBytes() - before;
      }
    } catch (CallFailure failure) {
      recoverFrom(failure);
      throw failure;
    }
  }

  private Object load(ProgramContext current, LimitEnforcer enforcer, int function) {
    try {
      return current.function(enforcer);
    } catch (CallFailure failure) {
      recoverFrom(failure);
      CallFailure loadFailure =
          new CallFailure(CallFailure.Kind.COMPILATION_ERROR, failure.reason());
      loadFailures[function] = loadFailure;
      throw loadFailure;
    }
  }

  /**
   * Discards the context if the failure may have corrupted it. It frees memory before it allocates
   * any, because the heap may be full whatever stopped the call.
   */
  private void recoverFrom(CallFailure failure) {
    if (failure.corruptsContext() && context != null) {
      RESERVE.set(null);
      context.forgetFunctions();
      discard();
    }
  }

  private ProgramContext context() {
    // A function that retains a little from every document would never exceed the limit on one
    // call, so the context is replaced once its calls have allocated half of that limit.
    if (context != null
        && (allocatedByCalls > limits.allocationBytes(0) / 2
            || (resetsBeforeEachCall && context.beyondRepair()))) {
      discard();
    }
    if (context == null) {
      if (RESERVE.get() == null) {
        RESERVE.set(new byte[RESERVE_BYTES]);
      }
      ProgramContext created = contexts.get();
      created.enter();
      context = created;
      allocatedByCalls = 0;
    }
    return context;
  }

  private void discard() {
    if (context != null) {
      tamperedInBatch |= context.tampered();
      context.leave();
      close();
    }
  }

  @Override
  public void close() {
    ProgramContext closing = context;
    context = null;
    if (closing != null) {
      closing.close();
    }
  }
}
