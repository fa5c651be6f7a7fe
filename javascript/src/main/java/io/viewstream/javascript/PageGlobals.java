package io.viewstream.javascript;

import io.viewstream.javascript.graal.Realm;
import io.viewstream.javascript.graal.Values;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Gives a context the helpers of show, list and update functions, which are written in {@code
 * pages.js}. Other contexts lack them, because a map function that assigned to an undeclared {@code
 * start} would count as changing a built-in.
 */
final class PageGlobals {
  private static final String SCRIPT = CouchDbGlobals.readScript("pages.js");

  private final Object callers;
  private @Nullable ListStream list;

  PageGlobals(Realm realm) {
    callers =
        Values.call(
            realm.evaluate("pages", SCRIPT),
            Values.UNDEFINED,
            realm.newFunction("start", (response, unused) -> list().start(response)),
            realm.newFunction("send", (text, unused) -> list().send(text)),
            realm.newFunction("getRow", (none, unused) -> list().nextRow()));
  }

  /** Calls a show function, and returns its response object. */
  Object show(Object... functionSelfAndArguments) {
    return call("show", functionSelfAndArguments);
  }

  /** Calls an update function, and returns an object with {@code document} and {@code response}. */
  Object update(Object... functionSelfAndArguments) {
    return call("update", functionSelfAndArguments);
  }

  /** Calls a list function, and returns the string that ends its output. */
  Object list(ListStream stream, Object... functionSelfAndArguments) {
    list = stream;
    try {
      return call("list", functionSelfAndArguments);
    } finally {
      list = null;
    }
  }

  private ListStream list() {
    return Objects.requireNonNull(list);
  }

  private Object call(String kind, Object[] arguments) {
    return Values.call(Values.get(callers, kind), Values.UNDEFINED, arguments);
  }
}
