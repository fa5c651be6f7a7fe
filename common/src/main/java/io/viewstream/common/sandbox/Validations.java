package io.viewstream.common.sandbox;

import com.oracle.truffle.js.runtime.JSRuntime;
import com.oracle.truffle.js.runtime.Strings;
import com.oracle.truffle.js.runtime.UserScriptException;
import com.oracle.truffle.js.runtime.objects.JSObject;
import com.oracle.truffle.js.runtime.objects.Null;
import com.oracle.truffle.js.runtime.objects.Undefined;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * The loop over one batch of {@code validate_doc_update}. A function that fails refuses the edit.
 */
final class Validations {
  private Validations() {}

  static List<Optional<ApiException>> run(
      Interpreter interpreter, Guard guard, List<Validation> calls) {
    List<Optional<ApiException>> refusals = new ArrayList<>(calls.size());
    for (Validation call : calls) {
      long inputBytes =
          (long) call.newDocument().length + call.oldDocument().map(json -> json.length).orElse(0);
      try {
        refusals.add(
            interpreter.call(
                guard, 0, inputBytes, (session, function) -> prepare(session, function, call)));
      } catch (Fault fault) {
        refusals.add(
            Optional.of(
                ErrorCode.FORBIDDEN.because(
                    "The validate_doc_update of %s failed with %s: %s"
                        .formatted(
                            interpreter.program().name(),
                            fault.error("an error"),
                            fault.reason()))));
      }
    }
    return refusals;
  }

  private static Supplier<Optional<ApiException>> prepare(
      Session session, Object function, Validation call) {
    Object self = session.designDocument();
    JsonReader reader = session.reader();
    Object[] arguments = {
      reader.writable(call.newDocument()),
      call.oldDocument().<Object>map(reader::writable).orElse(Null.instance),
      reader.writable(call.user()),
      reader.writable(call.security())
    };
    return () -> {
      try {
        JSRuntime.call(function, self, arguments);
        return Optional.empty();
      } catch (UserScriptException thrown) {
        return Optional.of(refusal(session, thrown));
      }
    };
  }

  private static ApiException refusal(Session session, UserScriptException thrown) {
    if (thrown.getErrorObject() instanceof JSObject error) {
      for (ErrorCode code : List.of(ErrorCode.FORBIDDEN, ErrorCode.UNAUTHORIZED)) {
        Object reason = JSObject.get(error, Strings.fromJavaString(code.label()));
        if (reason != Undefined.instance) {
          return code.because(Fault.shorten(session.describe(reason)));
        }
      }
    }
    throw thrown;
  }
}
