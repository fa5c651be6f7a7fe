package io.viewstream.javascript;

import com.oracle.truffle.js.runtime.JSRealm;
import com.oracle.truffle.js.runtime.JSRuntime;
import com.oracle.truffle.js.runtime.Strings;
import com.oracle.truffle.js.runtime.builtins.JSError;
import com.oracle.truffle.js.runtime.builtins.JSErrorObject;
import com.oracle.truffle.js.runtime.builtins.JSOrdinary;
import com.oracle.truffle.js.runtime.objects.JSObject;
import com.oracle.truffle.js.runtime.objects.Undefined;
import io.viewstream.common.emit.EmittedRow;
import io.viewstream.common.emit.MapResult;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Collects the rows of one call of a map function. At any other time {@code emit} does nothing. */
final class Emitter {
  private static final MapResult.Rows NO_ROWS = new MapResult.Rows(List.of());

  private final JSRealm realm;
  private final JsonWriter writer;
  private final int maxRows;
  private @Nullable List<Object> keysAndValues;

  Emitter(JSRealm realm, JsonWriter writer, int maxRows) {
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
      keysAndValues.add(value instanceof JSErrorObject error ? readable(error) : value);
    }
    return Undefined.instance;
  }

  /** Calls the function. As in CouchDB, rows become JSON only once it has returned. */
  MapResult.Rows map(Object function, Object document) {
    List<Object> emitted = new ArrayList<>();
    keysAndValues = emitted;
    try {
      JSRuntime.call(function, Undefined.instance, new Object[] {document});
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

  /** CouchDB's form for an error, whose JSON would otherwise be an empty object. */
  private Object readable(JSErrorObject error) {
    JSObject object = JSOrdinary.create(realm.getContext(), realm);
    JSRuntime.createDataProperty(
        object, Strings.constant("error"), JSObject.get(error, JSError.NAME));
    JSRuntime.createDataProperty(object, JSError.MESSAGE, JSObject.get(error, JSError.MESSAGE));
    return object;
  }
}
