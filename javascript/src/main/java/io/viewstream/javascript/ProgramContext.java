package io.viewstream.javascript;

import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.javascript.graal.BuiltinSnapshot;
import io.viewstream.javascript.graal.Realm;
import io.viewstream.javascript.graal.Values;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.graalvm.polyglot.Context;
import org.jspecify.annotations.Nullable;

/**
 * One JavaScript context that holds the functions of one program, each loaded on first use. One
 * thread at a time may use it, between {@link #enter} and {@link #leave}.
 */
final class ProgramContext implements AutoCloseable {
  /**
   * Matches the errors that GraalJS raises for a string or a typed array over its limit in {@link
   * CallLimits}.
   */
  private static final Pattern LENGTH_ERROR =
      Pattern.compile(
          "RangeError: (Invalid string length|Array buffer allocation failed|Invalid typed array length: \\d.*)");

  private static final String STACK_ERROR = "RangeError: Maximum call stack size exceeded";

  /** The lines wait in memory until the call ends, and a list's call can last for hours. */
  private static final int MAX_LOG_LINES_PER_CALL = 1000;

  private final class FunctionState {
    final CommonJsModules modules =
        new CommonJsModules(realm, ProgramContext.this::designDocument, this::setUp);

    /** What the function's top-level code and modules changed in the built-ins. */
    List<BuiltinSnapshot.Change> setup = new ArrayList<>();

    /** Whether {@link #setup} is as {@link BuiltinSnapshot#changes} would list it. */
    boolean setupIsInOrder = true;

    @Nullable Object function;

    void setUp(Runnable code) {
      List<BuiltinSnapshot.Change> before = builtins.changes();
      code.run();
      List<BuiltinSnapshot.Change> after = builtins.changes();
      after.removeAll(before);
      setup.addAll(after);
      hasSetup |= !after.isEmpty();
      setupIsInOrder &= after.isEmpty();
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
  private final Optional<PageGlobals> pages;
  private final BuiltinSnapshot builtins;
  private final List<FunctionState> functionStates = new ArrayList<>();
  private final List<String> logLines = new ArrayList<>();
  private final Map<String, Object> designDocuments = new HashMap<>();
  private Projection projection = Projection.NONE;
  private @Nullable Parsed parsed;
  private int current;
  private boolean hasSetup;

  ProgramContext(Context context, Program program, CallLimits limits, FunctionLog log) {
    this(context, program, limits, log, /* rendersPages= */ false);
  }

  /** {@code rendersPages} gives the functions the helpers of shows, lists and updates. */
  ProgramContext(
      Context context, Program program, CallLimits limits, FunctionLog log, boolean rendersPages) {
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
      pages = rendersPages ? Optional.of(new PageGlobals(realm)) : Optional.empty();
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

  PageGlobals pages() {
    return pages.orElseThrow();
  }

  Emitter emitter() {
    return emitter;
  }

  /**
   * Parses the members of a document that the functions loaded so far can read. The result is
   * frozen, so the functions can share it.
   */
  Object document(byte[] json) {
    if (parsed == null || parsed.json() != json || parsed.projection() != projection) {
      parsed = null;
      parsed = new Parsed(json, projection, reader.frozen(json, projection));
    }
    return parsed.value();
  }

  /** Returns the frozen object that holds the current function's modules. */
  Object designDocument() {
    return designDocuments.computeIfAbsent(
        program.originOf(current).modulesJson(),
        json -> reader.frozen(json.getBytes(StandardCharsets.UTF_8), Projection.ALL));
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
   * Makes a function the current one, and removes the global variables that earlier calls added.
   *
   * @param undoTampering whether to also reset the built-ins to the state in which the function was
   *     loaded. The functions then get whole documents for as long as this context lives.
   * @return whether any built-in differed from its original state. It is false unless {@code
   *     undoTampering} is set.
   */
  boolean select(int function, boolean undoTampering) {
    current = function;
    if (!undoTampering) {
      builtins.dropAddedGlobals();
      return false;
    }
    projection = Projection.ALL;
    FunctionState state = functionStates.get(function);
    boolean tampered = builtins.resetTo(state.setup);
    if (!state.setupIsInOrder) {
      state.setup = builtins.changes();
      state.setupIsInOrder = true;
    }
    return tampered;
  }

  /**
   * Drops the functions, so that whatever they retain can be collected. It allocates nothing. The
   * context can only be closed afterwards.
   */
  void forgetFunctions() {
    functionStates.clear();
  }

  /** Returns the current function. The first time, this runs its top-level code. */
  Object function(LimitEnforcer enforcer) {
    FunctionState state = functionStates.get(current);
    if (state.function == null) {
      state.function = run(enforcer, 0, () -> load(state, program.functions().get(current)));
    }
    return state.function;
  }

  private Object load(FunctionState state, Program.Source source) {
    String expression = FunctionSource.toExpression(source.text(), program.semantics());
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

  /**
   * Runs user code within its limits, and turns each way in which it can fail into a {@link
   * CallFailure}.
   */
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
              // This is a defect of the engine. It fails only this call, because a retry would meet
              // the same defect and block the index for ever.
              throw new CallFailure(
                  CallFailure.Kind.ENGINE_ERROR, "The JavaScript engine failed: " + e);
            }
          });
    } catch (StackOverflowError e) {
      throw CallFailure.stackOverflow();
    } finally {
      if (!logLines.isEmpty()) {
        logLines.forEach(
            line ->
                log.write(
                    program.originOf(current).name(),
                    program.functions().get(current).name(),
                    line));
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

  /**
   * Implements {@code log}. The line is written only after the call, because during it the logger
   * could be interrupted or run out of stack.
   */
  private Object log(Object message) {
    if (logLines.size() < MAX_LOG_LINES_PER_CALL && log.admit()) {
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
