package io.viewstream.javascript;

import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.javascript.graal.BuiltinSnapshot;
import io.viewstream.javascript.graal.Realm;
import io.viewstream.javascript.graal.Values;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.graalvm.polyglot.Context;
import org.jspecify.annotations.Nullable;

/**
 * One JavaScript context with one program's functions, each loaded on first use. It is used by one
 * thread at a time, between {@link #enter} and {@link #leave}.
 */
final class ProgramContext implements AutoCloseable {
  /** The messages with which GraalJS refuses to pass a cap on length. */
  private static final Pattern LENGTH_ERROR =
      Pattern.compile(
          "RangeError: (Invalid string length|Array buffer allocation failed|Invalid typed array length: \\d.*)");

  private static final String STACK_ERROR = "RangeError: Maximum call stack size exceeded";

  private final class FunctionState {
    final CommonJsModules modules =
        new CommonJsModules(realm, ProgramContext.this::designDocument, this::setUp);

    /** What the function's top-level code and modules changed in the built-ins. */
    final List<BuiltinSnapshot.Change> setup = new ArrayList<>();

    @Nullable Object function;

    void setUp(Runnable code) {
      List<BuiltinSnapshot.Change> before = builtins.changes();
      code.run();
      List<BuiltinSnapshot.Change> after = builtins.changes();
      after.removeAll(before);
      setup.addAll(after);
      hasSetup |= !after.isEmpty();
    }
  }

  private record Parsed(byte[] json, Projection projection, Object value) {}

  private final Program program;
  private final FunctionLog log;
  private final Context context;
  private final Realm realm;
  private final JsonReader reader;
  private final JsonWriter writer;
  private final Emitter emitter;
  private final BuiltinSnapshot builtins;
  private final List<FunctionState> functionStates = new ArrayList<>();
  private final List<String> logLines = new ArrayList<>();
  private @Nullable Object designDocument;
  private Projection projection = Projection.NONE;
  private @Nullable Parsed parsed;
  private int current;
  private boolean hasSetup;

  ProgramContext(Context context, Program program, CallLimits limits, FunctionLog log) {
    this.context = context;
    this.program = program;
    this.log = log;
    realm = new Realm(context);
    context.enter();
    try {
      reader = new JsonReader(realm);
      writer = new JsonWriter(realm, program.semantics());
      emitter = new Emitter(realm, writer, limits.rows());
      CouchDbGlobals.install(
          realm,
          emitter::emit,
          (message, unused) -> log(message),
          (path, unused) -> functionStates.get(current).modules.require(List.of(), path));
      if (program.semantics() != FunctionSemantics.FIRST) {
        ArraySort.install(realm);
      }
      builtins = new BuiltinSnapshot(realm);
    } finally {
      context.leave();
    }
    for (int i = 0; i < program.functions().size(); i++) {
      functionStates.add(new FunctionState());
    }
  }

  void enter() {
    context.enter();
  }

  void leave() {
    parsed = null;
    context.leave();
  }

  JsonReader reader() {
    return reader;
  }

  JsonWriter writer() {
    return writer;
  }

  Emitter emitter() {
    return emitter;
  }

  /** As much of a document as the functions loaded so far can read, frozen and shared by them. */
  Object document(byte[] json) {
    if (parsed == null || parsed.json() != json || parsed.projection() != projection) {
      parsed = null;
      parsed = new Parsed(json, projection, reader.frozen(json, projection));
    }
    return parsed.value();
  }

  /** The object that holds the program's modules, frozen. */
  Object designDocument() {
    if (designDocument == null) {
      designDocument =
          reader.frozen(program.modulesJson().getBytes(StandardCharsets.UTF_8), Projection.ALL);
    }
    return designDocument;
  }

  /** Whether any function has changed a built-in. New global variables do not count. */
  boolean tampered() {
    builtins.dropAddedGlobals();
    return hasSetup || builtins.beyondRepair() || !builtins.changes().isEmpty();
  }

  boolean beyondRepair() {
    return builtins.beyondRepair();
  }

  /**
   * Makes a function the current one, undoing either all tampering or only new globals.
   *
   * @return whether tampering was found
   */
  boolean select(int function, boolean undoTampering) {
    current = function;
    builtins.dropAddedGlobals();
    if (!undoTampering) {
      return false;
    }
    projection = Projection.ALL;
    return builtins.resetTo(functionStates.get(function).setup);
  }

  /** Lets go of whatever the functions hold, without allocating. Only closing may follow. */
  void forgetFunctions() {
    functionStates.clear();
  }

  /** The current function, whose top-level code runs the first time. */
  Object function(LimitEnforcer enforcer) {
    FunctionState state = functionStates.get(current);
    if (state.function == null) {
      state.function = run(enforcer, 0, () -> load(state, program.functions().get(current)));
    }
    return state.function;
  }

  private Object load(FunctionState state, Program.Source source) {
    String expression = FunctionSource.toExpression(source.text());
    AtomicReference<Object> value = new AtomicReference<>();
    state.setUp(() -> value.set(realm.evaluate(source.name(), expression)));
    Object function = Objects.requireNonNull(value.get());
    if (!Values.isCallable(function)) {
      throw new CallFailure(
          CallFailure.Kind.COMPILATION_ERROR, "The text does not end in a function.");
    }
    projection = projection.with(realm, function);
    return function;
  }

  /** Runs user code under the guard, and turns each way in which it can fail into a fault. */
  <T> T run(LimitEnforcer enforcer, long inputBytes, Supplier<T> code) {
    try {
      return enforcer.enforce(
          realm,
          inputBytes,
          () -> {
            try {
              return code.get();

            } catch (CallFailure | CancellationException e) {
              throw e;
            } catch (RuntimeException | AssertionError e) {
              if (e instanceof RuntimeException thrown && Values.isScriptException(thrown)) {
                throw failure(thrown);
              }
              // The same input would meet the same defect again, and hold its index up for good.
              throw new CallFailure(
                  CallFailure.Kind.ENGINE_ERROR, "The JavaScript engine failed: " + e);
            }
          });
    } catch (StackOverflowError e) {
      throw CallFailure.stackOverflow();
    } finally {
      if (!logLines.isEmpty()) {
        logLines.forEach(
            line -> log.write(program.name(), program.functions().get(current).name(), line));
        logLines.clear();
      }
    }
  }

  private CallFailure failure(RuntimeException e) {
    Optional<Object> thrown = Values.thrownValue(e);
    if (thrown.isPresent()) {
      return new CallFailure(CallFailure.Kind.THROWN, describe(thrown.get()));
    }
    String message = String.valueOf(e.getMessage());
    if (message.equals(STACK_ERROR)) {
      return CallFailure.stackOverflow();
    }
    return new CallFailure(
        LENGTH_ERROR.matcher(message).matches()
            ? CallFailure.Kind.OUT_OF_MEMORY
            : CallFailure.Kind.THROWN,
        message);
  }

  /** Keeps the line until the call ends: the logger must not be interrupted or run out of stack. */
  private Object log(Object message) {
    if (log.admit()) {
      logLines.add(CallFailure.shorten(describe(message)));
    }
    return Values.UNDEFINED;
  }

  String describe(Object value) {
    try {
      return Values.isObject(value) && !Values.isError(value)
          ? writer.text(value)
          : Values.toText(value);
    } catch (RuntimeException e) {
      if (!Values.isScriptException(e)) {
        throw e;
      }
      return "(a value that cannot be shown)";
    }
  }

  @Override
  public void close() {
    context.close();
  }
}
