package io.viewstream.compiler;

import io.viewstream.common.emit.EmittedRow;
import io.viewstream.common.emit.MapResult;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.DoubleFunction;
import org.jspecify.annotations.Nullable;

/** Calls compiled functions on the documents of one batch. One thread at a time may use it. */
public final class MapEvaluator {
  /**
   * A call that exceeds one of these falls back.
   *
   * @param steps the work of a call. A step is one operator, one value of a row, or a few
   *     characters.
   * @param bytes the JSON of all of its rows
   */
  public record Limits(long steps, int rows, int bytes) {}

  private static final MapResult.Rows NO_ROWS = new MapResult.Rows(List.of());

  private final Limits limits;
  private final DoubleFunction<String> numberFormat;
  private final RowWriter writer = new RowWriter();

  /**
   * The functions that have run out of steps. They are likely to do so for the next document too,
   * so they are not tried again in this batch.
   */
  private final Set<CompiledMap> tooSlow = new HashSet<>();

  private byte @Nullable [] json;
  private Object document = Nullish.UNDEFINED;

  /** {@code numberFormat} writes a number as JavaScript does. */
  public MapEvaluator(Limits limits, DoubleFunction<String> numberFormat) {
    this.numberFormat = numberFormat;
    this.limits = limits;
  }

  /**
   * Returns a function's rows, or null if the call must be made on GraalJS. Consecutive calls with
   * the same array share one scan of the document, which must be valid JSON.
   */
  public MapResult.@Nullable Rows map(CompiledMap function, byte[] documentJson) {
    if (!tooSlow.isEmpty() && tooSlow.contains(function)) {
      return null;
    }
    if (json != documentJson) {
      document = JsonText.value(documentJson, JsonText.skipSpace(documentJson, 0), 0);
      json = documentJson;
    }
    Call call = new Call(function.variables(), limits.steps(), numberFormat);
    try {
      function.run(call, document);
      return call.emitted.isEmpty() ? NO_ROWS : rows(call);
    } catch (Fallback fallback) {
      if (call.ranOutOfSteps()) {
        tooSlow.add(function);
      }
      return null;
    }
  }

  /** As in GraalJS, rows become JSON only once the function has returned. */
  private MapResult.Rows rows(Call call) {
    int count = call.emitted.size() / 2;
    Fallback.unless(count <= limits.rows());
    List<EmittedRow> rows = new ArrayList<>(count);
    long bytes = 0;
    for (int i = 0; i < count; i++) {
      byte[] key = writer.json(call, call.emitted.get(2 * i));
      byte[] value = writer.json(call, call.emitted.get(2 * i + 1));
      bytes += key.length + value.length;
      Fallback.unless(bytes <= limits.bytes());
      rows.add(new EmittedRow(key, value));
    }
    return new MapResult.Rows(rows);
  }
}
