package io.viewstream.javascript;

import com.oracle.truffle.js.runtime.JSRuntime;
import com.oracle.truffle.js.runtime.objects.Null;
import com.oracle.truffle.js.runtime.objects.Undefined;
import io.viewstream.common.emit.EmittedRow;
import io.viewstream.common.emit.MapResult;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** The loop over one batch, for each sort of function. */
final class BatchRunner {
  private BatchRunner() {}

  static Optional<CompileFailure> check(Interpreter interpreter, LimitEnforcer guard) {
    List<Program.Source> functions = interpreter.program().functions();
    for (int i = 0; i < functions.size(); i++) {
      try {
        interpreter.call(guard, i, 0, (session, function) -> () -> true);
      } catch (CallFailure fault) {
        return Optional.of(new CompileFailure(functions.get(i).name(), fault.reason()));
      }
    }
    return Optional.empty();
  }

  static List<List<MapResult>> map(
      Interpreter interpreter, LimitEnforcer guard, List<byte[]> documents, Duration budget) {
    long start = System.nanoTime();
    long budgetNanos = TimeUnit.NANOSECONDS.convert(budget);
    int functions = interpreter.program().functions().size();
    List<List<MapResult>> results = new ArrayList<>(documents.size());
    long outputBytes = 0;
    for (byte[] document : documents) {
      Interpreter.Call<MapResult.Rows> call =
          (session, function) -> {
            Object frozen = session.document(document);
            return () -> session.emitter().map(function, frozen);
          };
      List<MapResult> views = new ArrayList<>(functions);
      for (int i = 0; i < functions; i++) {
        try {
          MapResult.Rows rows = interpreter.call(guard, i, document.length, call);
          outputBytes += weight(rows);
          views.add(rows);
        } catch (CallFailure fault) {
          views.add(new MapResult.Failure(fault.error("map_error"), fault.reason()));
        }
      }
      results.add(views);
      if (outputBytes > CallLimits.BATCH_OUTPUT_BYTES || System.nanoTime() - start >= budgetNanos) {
        break;
      }
    }
    return results;
  }

  /** Roughly the memory that the rows take: tiny ones are mostly object headers. */
  private static long weight(MapResult.Rows rows) {
    long bytes = 0;
    for (EmittedRow row : rows.rows()) {
      bytes += row.key().length + row.value().length + 64;
    }
    return bytes;
  }

  static List<ReduceResult> reduce(
      Interpreter interpreter, LimitEnforcer guard, List<ReduceCall> calls, Duration budget) {
    long start = System.nanoTime();
    long budgetNanos = TimeUnit.NANOSECONDS.convert(budget);
    long outputBytes = 0;
    List<ReduceResult> results = new ArrayList<>(calls.size());
    for (ReduceCall call : calls) {
      byte[] keys = call.keys();
      long inputBytes = call.values().length + (keys == null ? 0L : keys.length);
      try {
        results.add(
            interpreter.call(
                guard,
                0,
                inputBytes,
                (session, function) -> prepareReduce(session, function, call)));
      } catch (CallFailure fault) {
        results.add(new ReduceResult.Failure(fault.error("reduce_error"), fault.reason()));
      }
      if (results.get(results.size() - 1) instanceof ReduceResult.Value value) {
        outputBytes += value.json().length;
      }
      if (outputBytes > CallLimits.BATCH_OUTPUT_BYTES || System.nanoTime() - start >= budgetNanos) {
        break;
      }
    }
    return results;
  }

  private static Supplier<ReduceResult> prepareReduce(
      ProgramContext session, Object function, ReduceCall call) {
    byte[] keys = call.keys();
    Object[] arguments = {
      keys == null ? Null.instance : session.reader().writable(keys),
      session.reader().writable(call.values()),
      keys == null
    };
    return () -> {
      byte[] json = session.writer().bytes(JSRuntime.call(function, Undefined.instance, arguments));
      if (json.length > CallLimits.CALL_OUTPUT_BYTES) {
        throw new CallFailure(
            CallFailure.Kind.THROWN,
            "The function returned more than " + CallLimits.CALL_OUTPUT_BYTES + " bytes.");
      }
      return new ReduceResult.Value(json);
    };
  }

  /** The verdicts up to the first fault, which is returned so that the batch can be repeated. */
  record Filtered(List<Boolean> verdicts, Optional<CallFailure> fault) {}

  static Filtered filter(
      Interpreter interpreter, LimitEnforcer guard, List<byte[]> documents, byte[] request) {
    List<Boolean> verdicts = new ArrayList<>(documents.size());
    try {
      for (byte[] document : documents) {
        verdicts.add(
            interpreter.call(
                guard,
                0,
                document.length,
                (session, function) -> {
                  Object self = session.designDocument();
                  Object[] arguments = {
                    session.reader().writable(document), session.reader().writable(request)
                  };
                  return () -> JSRuntime.toBoolean(JSRuntime.call(function, self, arguments));
                }));
      }
      return new Filtered(verdicts, Optional.empty());
    } catch (CallFailure fault) {
      return new Filtered(verdicts, Optional.of(fault));
    }
  }
}
