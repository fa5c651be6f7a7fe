package io.viewstream.javascript;

import io.viewstream.common.emit.EmittedRow;
import io.viewstream.common.emit.MapResult;
import io.viewstream.compiler.CompiledMap;
import io.viewstream.compiler.MapEvaluator;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Maps one batch of documents. It begins on the caller's thread with the compiled functions alone.
 * If a call needs GraalJS, a thread of the sandbox does the rest of the batch, in both ways.
 */
final class MapBatch {
  /** Makes a call on GraalJS, or returns null if this thread cannot. */
  private interface Engine {
    @Nullable MapResult map(int function, byte[] document);
  }

  private final @Nullable CompiledMap[] compiled;
  private final MapEvaluator evaluator;
  private final List<byte[]> documents;
  private final LongSupplier clock;

  private final long budgetNanos;
  private final List<List<MapResult>> results;

  /** {@code compiled} has an element for each function, which is null if it is not compiled. */
  MapBatch(
      @Nullable CompiledMap[] compiled,
      CallLimits limits,
      List<byte[]> documents,
      Duration budget,
      LongSupplier clock) {
    this.compiled = compiled;
    this.evaluator = limits.newEvaluator();
    this.documents = documents;
    this.clock = clock;

    this.budgetNanos = TimeUnit.NANOSECONDS.convert(budget);
    this.results = new ArrayList<>(documents.size());
  }

  /** Returns the batch's results, or empty if it needs {@link #finish}. */
  Optional<List<List<MapResult>>> runCompiled() {
    return extend(results, (function, document) -> null) ? Optional.of(results) : Optional.empty();
  }

  /** Maps the remaining documents, and returns all results. It is safe to repeat. */
  List<List<MapResult>> finish(Interpreter interpreter, LimitEnforcer enforcer) {
    List<List<MapResult>> all = new ArrayList<>(results);
    extend(all, (function, document) -> interpret(interpreter, enforcer, function, document));
    return all;
  }

  /**
   * Adds the results of further documents within the time budget, and tells whether the batch is
   * over.
   */
  private boolean extend(List<List<MapResult>> done, Engine engine) {
    long start = clock.getAsLong();
    long outputBytes =
        done.stream().flatMap(List::stream).mapToLong(MapBatch::estimatedBytes).sum();
    for (byte[] document : documents.subList(done.size(), documents.size())) {
      List<MapResult> views = new ArrayList<>(compiled.length);
      for (int i = 0; i < compiled.length; i++) {
        CompiledMap function = compiled[i];
        MapResult result = function == null ? null : evaluator.map(function, document);
        if (result == null) {
          result = engine.map(i, document);
        }
        if (result == null) {
          return false;
        }
        outputBytes += estimatedBytes(result);
        views.add(result);
      }
      done.add(views);
      if (outputBytes > CallLimits.BATCH_OUTPUT_BYTES || clock.getAsLong() - start >= budgetNanos) {
        break;
      }
    }
    return true;
  }

  private static MapResult interpret(
      Interpreter interpreter, LimitEnforcer enforcer, int index, byte[] document) {
    try {
      return interpreter.<MapResult>call(
          enforcer,
          index,
          document.length,
          (context, function) -> {
            Object frozen = context.document(document);
            return () -> context.emitter().map(function, frozen);
          });
    } catch (CallFailure failure) {
      return new MapResult.Failure(failure.error("map_error"), failure.reason());
    }
  }

  /** Estimates the memory that the rows take, with 64 bytes for each row's object headers. */
  private static long estimatedBytes(MapResult result) {
    long bytes = 0;
    if (result instanceof MapResult.Rows rows) {
      for (EmittedRow row : rows.rows()) {
        bytes += row.key().length + row.value().length + 64;
      }
    }
    return bytes;
  }
}
