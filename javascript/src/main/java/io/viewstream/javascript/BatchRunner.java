package io.viewstream.javascript;

import io.viewstream.javascript.graal.Values;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/** Loops over one batch of reduce or filter calls. It runs on a thread of the sandbox. */
final class BatchRunner {
  private BatchRunner() {}

  /** Loads the functions at the given indexes. */
  static Optional<CompileFailure> check(
      Interpreter interpreter, LimitEnforcer enforcer, int[] indexes) {
    List<Program.Source> functions = interpreter.program().functions();
    for (int i : indexes) {
      try {
        interpreter.call(enforcer, i, 0, (context, function) -> () -> true);
      } catch (CallFailure failure) {
        return Optional.of(new CompileFailure(functions.get(i).name(), failure.reason()));
      }
    }
    return Optional.empty();
  }

  static List<ReduceResult> reduce(
      Interpreter interpreter,
      LimitEnforcer enforcer,
      List<ReduceCall> calls,
      Duration budget,
      LongSupplier clock) {
    long start = clock.getAsLong();
    long budgetNanos = TimeUnit.NANOSECONDS.convert(budget);
    long outputBytes = 0;
    List<ReduceResult> results = new ArrayList<>(calls.size());
    for (ReduceCall call : calls) {
      byte[] keys = call.keys();
      long inputBytes = call.values().length + (keys == null ? 0L : keys.length);
      try {
        results.add(
            interpreter.call(
                enforcer,
                0,
                inputBytes,
                (context, function) -> prepareReduce(context, function, call)));
      } catch (CallFailure failure) {
        results.add(new ReduceResult.Failure(failure.error("reduce_error"), failure.reason()));
      }
      if (results.get(results.size() - 1) instanceof ReduceResult.Value value) {
        outputBytes += value.json().length;
      }
      if (outputBytes > CallLimits.BATCH_OUTPUT_BYTES || clock.getAsLong() - start >= budgetNanos) {
        break;
      }
    }
    return results;
  }

  private static Supplier<ReduceResult> prepareReduce(
      ProgramContext context, Object function, ReduceCall call) {
    byte[] keys = call.keys();
    Object[] arguments = {
      keys == null ? Values.NULL : context.reader().writable(keys),
      context.reader().writable(call.values()),
      keys == null
    };
    return () -> {
      byte[] json = context.writer().bytes(Values.call(function, Values.UNDEFINED, arguments));
      if (json.length > CallLimits.CALL_OUTPUT_BYTES) {
        throw new CallFailure(
            CallFailure.Kind.THROWN,
            "The function returned more than " + CallLimits.CALL_OUTPUT_BYTES + " bytes.");
      }
      return new ReduceResult.Value(json);
    };
  }

  /**
   * The filter's answers up to the first failure. The failure is returned and not thrown, so that
   * {@link Interpreter#batch} can still repeat the batch if a function changed a built-in.
   */
  record Filtered(List<Boolean> verdicts, Optional<CallFailure> failure) {}

  static Filtered filter(
      Interpreter interpreter, LimitEnforcer enforcer, List<byte[]> documents, byte[] request) {
    List<Boolean> verdicts = new ArrayList<>(documents.size());
    try {
      for (byte[] document : documents) {
        verdicts.add(
            interpreter.call(
                enforcer,
                0,
                document.length,
                (context, function) -> {
                  Object self = context.designDocument();
                  Object[] arguments = {
                    context.reader().writable(document), context.reader().writable(request)
                  };
                  return () -> Values.toBoolean(Values.call(function, self, arguments));
                }));
      }
      return new Filtered(verdicts, Optional.empty());
    } catch (CallFailure failure) {
      return new Filtered(verdicts, Optional.of(failure));
    }
  }
}
