package io.viewstream.javascript;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.javascript.graal.Values;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * Runs show, list and update functions in a {@link Sandbox}. Each program has one function, whose
 * {@code this} is the program's {@code modulesJson}. A <i>response</i> is the JSON of an object
 * such as {@code {"code": 200, "headers": {}, "body": ""}}, whose members have not been checked.
 *
 * <p>Each method throws {@link ApiException} if the function does not compile, throws or passes a
 * limit.
 */
public final class PageFunctions {
  /**
   * The limit on a response or a document in bytes, and on one piece of a list's output in
   * characters.
   */
  private static final int MAX_OUTPUT = 16_000_000;

  /** The errors that a function may throw by name, to refuse a request with their status. */
  private static final List<ErrorCode> REFUSALS =
      List.of(
          ErrorCode.BAD_REQUEST,
          ErrorCode.UNAUTHORIZED,
          ErrorCode.FORBIDDEN,
          ErrorCode.NOT_FOUND,
          ErrorCode.METHOD_NOT_ALLOWED,
          ErrorCode.NOT_ACCEPTABLE,
          ErrorCode.CONFLICT);

  /**
   * What an update function returned. {@code document} is a JSON object, and is empty if nothing is
   * to be saved.
   */
  public record Update(Optional<byte[]> document, byte[] response) {}

  /** A call whose function and arguments are ready. */
  private record Call(
      ProgramContext context,
      LimitEnforcer enforcer,
      Executor caller,
      Object[] functionSelfAndArguments) {}

  private final Sandbox sandbox;

  public PageFunctions(Sandbox sandbox) {
    this.sandbox = sandbox;
  }

  /** Calls {@code function(doc, req)}, and returns its response. */
  public byte[] show(Program program, Optional<byte[]> document, byte[] request) {
    return run(
        "show",
        program,
        document,
        request,
        0,
        call -> json(call.context, call.context.pages().show(call.functionSelfAndArguments)));
  }

  /** Calls {@code function(doc, req)}. */
  public Update update(Program program, Optional<byte[]> document, byte[] request) {
    return run(
        "update",
        program,
        document,
        request,
        0,
        call -> {
          Object result = call.context.pages().update(call.functionSelfAndArguments);
          byte[] saved = json(call.context, Values.get(result, "document"));
          return new Update(
              Optional.of(saved).filter(json -> json[0] == '{'),
              json(call.context, Values.get(result, "response")));
        });
  }

  /**
   * Calls {@code function(head, req)}, and returns the end of its output. The host gets the rest,
   * so a short list never calls it. The time that the host takes does not count towards the
   * function's limit.
   */
  public ListHost.Output list(
      Program program, byte[] head, byte[] request, ListHost.Rows first, ListHost host) {
    return run(
        "list",
        program,
        Optional.of(head),
        request,
        ListStream.bytesOf(first),
        call -> {
          ListStream stream = new ListStream(call.context, call.enforcer, call.caller, host, first);
          return stream.finish(call.context.pages().list(stream, call.functionSelfAndArguments));
        });
  }

  /**
   * A failure leaves the sandbox's thread as a supplier that throws, because an exception there
   * would discard the context.
   */
  private <T> T run(
      String kind,
      Program program,
      Optional<byte[]> first,
      byte[] request,
      long rowBytes,
      Function<Call, T> body) {
    long inputBytes = rowBytes + request.length + first.map(json -> json.length).orElse(0);
    return sandbox
        .<Supplier<T>>runPage(
            program,
            (interpreter, enforcer, caller) -> {
              try {
                return interpreter.callOnce(
                    enforcer,
                    inputBytes,
                    (context, function) -> {
                      JsonReader reader = context.reader();
                      Object[] arguments = {
                        function,
                        context.designDocument(),
                        first.map(reader::writable).orElse(Values.NULL),
                        reader.writable(request)
                      };
                      return () -> attempt(new Call(context, enforcer, caller, arguments), body);
                    });
              } catch (CallFailure failure) {
                return failing(describe(kind, program, failure));
              }
            })
        .get();
  }

  private static <T> Supplier<T> attempt(Call call, Function<Call, T> body) {
    try {
      T result = body.apply(call);
      return () -> result;
    } catch (RuntimeException thrown) {
      return failing(
          Values.thrownValue(thrown)
              .flatMap(value -> refusal(call.context, value))
              .orElseThrow(() -> thrown));
    }
  }

  private static <T> Supplier<T> failing(ApiException error) {
    return () -> {
      throw error;
    };
  }

  /** Reads a thrown {@code ["error", name, reason]} or {@code {error: name, reason: reason}}. */
  private static Optional<ApiException> refusal(ProgramContext context, Object thrown) {
    if (!Values.isObject(thrown)) {
      return Optional.empty();
    }
    boolean isArray = Values.isArray(thrown);
    Object name = isArray ? Values.element(thrown, 1) : Values.get(thrown, "error");
    Object reason = isArray ? Values.element(thrown, 2) : Values.get(thrown, "reason");
    return REFUSALS.stream()
        .filter(code -> Values.isString(name) && code.label().equals(Values.toText(name)))
        .findFirst()
        .map(code -> code.because(CallFailure.shorten(context.describe(reason))));
  }

  private static ApiException describe(String kind, Program program, CallFailure failure) {
    ErrorCode code =
        switch (failure.kind()) {
          case THROWN -> ErrorCode.RENDER_ERROR;
          case COMPILATION_ERROR -> ErrorCode.COMPILATION_ERROR;
          default -> ErrorCode.INTERNAL_SERVER_ERROR;
        };
    return code.because(
        "The %s function %s of %s failed with %s: %s"
            .formatted(
                kind,
                program.functions().get(0).name(),
                program.name(),
                failure.error("an error"),
                failure.reason()));
  }

  static byte[] json(ProgramContext context, Object value) {
    byte[] json = context.writer().bytes(value);
    requireWithinLimit(json.length);
    return json;
  }

  static void requireWithinLimit(int size) {
    if (size > MAX_OUTPUT) {
      throw new CallFailure(
          CallFailure.Kind.THROWN, "It gave more than " + MAX_OUTPUT + " bytes at once.");
    }
  }
}
