package io.viewstream.javascript;

import io.viewstream.common.emit.EmittedRow;
import io.viewstream.common.emit.MapResult;
import io.viewstream.javascript.graal.Realm;
import io.viewstream.javascript.graal.Values;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Implements {@code emit}, and collects the rows of one call of a map function. Outside such a
 * call, {@code emit} does nothing.
 */
final class Emitter {
  private static final MapResult.Rows NO_ROWS = new MapResult.Rows(List.of());

  private final Realm realm;
  private final JsonWriter writer;
  private final int maxRows;
  private @Nullable List<Object> keysAndValues;

  Emitter(Realm realm, JsonWriter writer, int maxRows) {
    this.realm = realm;
    this.writer = writer;
    this.maxRows = maxRows;
  }

  Object emit(Object key, Object value) {
    if (keysAndValues != null) {
      if (keysAndValues.size() == 2 * maxRows) {
        throw new CallFailure(
            CallFailure.Kind.TOO_MANY_ROWS, "The function emitted more than " + maxRows + " rows.");
      }
      keysAndValues.add(key);
      keysAndValues.add(Values.isError(value) ? readable(value) : value);
    }
    return Values.UNDEFINED;
  }

  /** Calls the function. As in CouchDB, rows become JSON only once it has returned. */
  MapResult.Rows map(Object function, Object document) {
    List<Object> emitted = new ArrayList<>();
    keysAndValues = emitted;
    try {
      Values.call(function, Values.UNDEFINED, document);
    } finally {
      keysAndValues = null;
    }
    if (emitted.isEmpty()) {
      return NO_ROWS;
    }
    List<EmittedRow> rows = new ArrayList<>(emitted.size() / 2);
    long bytes = 0;
    for (int i = 0; i < emitted.size(); i += 2) {
      EmittedRow row =
          new EmittedRow(writer.bytes(emitted.get(i)), writer.bytes(emitted.get(i + 1)));
      bytes += row.key().length + row.value().length;
      if (bytes > CallLimits.CALL_OUTPUT_BYTES) {
        throw new CallFailure(
            CallFailure.Kind.TOO_MANY_ROWS,
            "The function emitted more than " + CallLimits.CALL_OUTPUT_BYTES + " bytes.");
      }
      rows.add(row);
    }
    return new MapResult.Rows(rows);
  }

  /**
   * Turns an emitted error into an object with its name and message, as CouchDB does. Its JSON
   * would otherwise be an empty object.
   */
  private Object readable(Object error) {
    Object object = realm.newObject();
    Values.define(object, "error", Values.get(error, "name"));
    Values.define(object, "message", Values.get(error, "message"));
    return object;
  }
}
