package io.viewstream.javascript;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.javascript.graal.Values;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * Loops over one batch of calls of {@code validate_doc_update}. If the function fails in any way,
 * the edit is refused.
 */
final class ValidationRunner {
  /** If a refusal's reason has more JSON than this, the client gets it as shortened text. */
  private static final int MAX_REASON_BYTES = 65_536;

  /**
   * The lower limit that applies once a batch's reasons total {@link
   * CallLimits#BATCH_OUTPUT_BYTES}.
   */
  private static final int MAX_LATE_REASON_BYTES = 1000;

  /** A refusal that the function threw, with the JSON of its reason. */
  private record Thrown(ErrorCode code, byte[] reason) {}

  private ValidationRunner() {}

  static List<Optional<ApiException>> run(
      Interpreter interpreter, LimitEnforcer enforcer, List<ValidationCall> calls) {
    List<Optional<ApiException>> refusals = new ArrayList<>(calls.size());
    long reasonBytes = 0;
    for (ValidationCall call : calls) {
      long inputBytes =
          (long) call.newDocument().length + call.oldDocument().map(json -> json.length).orElse(0);
      int maxBytes =
          reasonBytes < CallLimits.BATCH_OUTPUT_BYTES ? MAX_REASON_BYTES : MAX_LATE_REASON_BYTES;
      try {
        Optional<Thrown> thrown =
            interpreter.call(
                enforcer, 0, inputBytes, (context, function) -> prepare(context, function, call));
        reasonBytes += thrown.map(found -> Math.min(found.reason.length, maxBytes)).orElse(0);
        refusals.add(thrown.map(found -> refusal(found, maxBytes)));
      } catch (CallFailure failure) {
        refusals.add(
            Optional.of(
                ErrorCode.FORBIDDEN
                    .because(
                        "The validate_doc_update of %s failed with %s: %s"
                            .formatted(
                                interpreter.program().name(),
                                failure.error("an error"),
                                failure.reason()))
                    .asFunctionFailure()));
      }
    }
    return refusals;
  }

  private static Supplier<Optional<Thrown>> prepare(
      ProgramContext context, Object function, ValidationCall call) {
    Object self = context.designDocument();
    JsonReader reader = context.reader();
    Object[] arguments = {
      reader.writable(call.newDocument()),
      call.oldDocument().<Object>map(reader::writable).orElse(Values.NULL),
      reader.writable(call.user()),
      reader.writable(call.security())
    };
    return () -> {
      try {
        Values.call(function, self, arguments);
        return Optional.empty();
      } catch (RuntimeException thrown) {
        return Optional.of(read(context, thrown));
      }
    };
  }

  /**
   * Reads the refusal from a thrown object with a member {@code forbidden} or {@code unauthorized}.
   * Any other exception is thrown again.
   */
  private static Thrown read(ProgramContext context, RuntimeException thrown) {
    Object error = Values.thrownValue(thrown).orElse(Values.UNDEFINED);
    if (Values.isObject(error)) {
      for (ErrorCode code : List.of(ErrorCode.FORBIDDEN, ErrorCode.UNAUTHORIZED)) {
        Object reason = Values.get(error, code.label());
        if (reason != Values.UNDEFINED) {
          return new Thrown(code, context.writer().bytes(reason));
        }
      }
    }
    throw thrown;
  }

  private static ApiException refusal(Thrown thrown, int maxBytes) {
    // A reason over the limit is parsed only if it is a string, because a JSON tree takes many
    // times the memory of its text.
    Optional<String> text =
        thrown.reason.length <= maxBytes || thrown.reason[0] == '"'
            ? asText(thrown.reason)
            : Optional.empty();
    String reason = text.orElseGet(() -> new String(thrown.reason, UTF_8));
    if (thrown.reason.length > maxBytes) {
      return thrown.code.because(CallFailure.shorten(reason));
    }
    return text.isPresent() ? thrown.code.because(reason) : thrown.code.becauseOfJson(reason);
  }

  /** CouchDB answers a string as it is, and joins an array of strings into one. */
  private static Optional<String> asText(byte[] json) {
    JsonNode value;
    try {
      value = Json.parse(json);
    } catch (ApiException pastAParsersLimit) {
      return Optional.empty();
    }
    if (value.isArray() && value.valueStream().allMatch(JsonNode::isTextual)) {
      return Optional.of(value.valueStream().map(JsonNode::asText).collect(Collectors.joining()));
    }
    return Optional.ofNullable(value.textValue());
  }
}
