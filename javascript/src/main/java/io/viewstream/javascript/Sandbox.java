package io.viewstream.javascript;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.viewstream.common.background.RequestTrace;
import io.viewstream.common.emit.MapResult;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.compiler.CompiledMap;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Runs users' JavaScript functions, in batches. It is thread-safe, and starts its engine only on
 * first use.
 *
 * <p>A simple map function is compiled, and runs on the calling thread without GraalJS. Any other
 * batch runs on one of the sandbox's own threads, because their stacks have a known size. The
 * calling thread waits and enforces the limits meanwhile, so as many batches run at once as there
 * are callers. A caller gets {@code service_unavailable} if it is interrupted, if the sandbox is
 * closed, or if other threads have filled the heap.
 */
public final class Sandbox implements AutoCloseable {
  public static final List<Setting<?>> SETTINGS =
      List.of(
          CallLimits.TIME,
          CallLimits.ALLOCATION,
          CallLimits.ROWS,
          MapCompiler.ENABLED,
          InterpreterCache.CAPACITY,
          InterpreterCache.LIFETIME,
          ReduceLimit.ENFORCEMENT,
          ReduceLimit.THRESHOLD,
          ReduceLimit.RATIO);

  /**
   * One call of a show, list or update function. {@code caller} runs a step on the thread that
   * waits for it.
   */
  interface PageTask<T> {
    T run(Interpreter interpreter, LimitEnforcer enforcer, Executor caller);
  }

  private static final int MAX_CHECKED_PROGRAMS = 2000;

  private final LongSupplier batchClock;
  private final CallLimits limits;
  private final ReduceLimit reduceLimit;
  private final InterpreterCache idle;
  private final MapCompiler compiler;

  /** The digests of the programs that have passed {@link #check}. */
  private final Cache<ByteBuffer, Boolean> checked =
      Caffeine.newBuilder().executor(Runnable::run).maximumSize(MAX_CHECKED_PROGRAMS).build();

  private final ContextFactory contexts = new ContextFactory();
  private final FunctionLog log = new FunctionLog(System::nanoTime);
  private final SandboxThreads threads = new SandboxThreads();

  public Sandbox(Settings settings) {
    this(settings, System::nanoTime);
  }

  /** Creates a sandbox that measures the time budget of each batch with a clock in nanoseconds. */
  public Sandbox(Settings settings, LongSupplier batchClock) {
    this.batchClock = batchClock;
    limits = CallLimits.from(settings);
    reduceLimit = new ReduceLimit(settings, log);
    idle = new InterpreterCache(settings);
    compiler =
        new MapCompiler(
            settings,
            task -> WarmUp.parse(() -> threads.run(limits, (enforcer, caller) -> task.get())));
  }

  /**
   * Returns the limit on the result of a whole group. The caller of {@link #reduce} must apply it,
   * because the sandbox sees only single calls.
   */
  public ReduceLimit reduceLimit() {
    return reduceLimit;
  }

  /**
   * Starts the engine and loads the classes that most functions need, which takes a second or two.
   * It runs before the process's first function in any case.
   */
  public void warmUp() {
    WarmUp.runOnce(
        compiler,
        limits,
        (program, callLimits, batch) ->
            threads.run(callLimits, inNewInterpreter(program, batch::finish)));
  }

  /**
   * Parses each function and runs its top-level code, in a context that is then dropped. No context
   * is needed for compiled functions, which have no top-level code, or for code that has passed
   * before.
   */
  public Optional<CompileFailure> check(Program program) {
    ByteBuffer digest = program.codeDigest();
    if (checked.getIfPresent(digest) != null) {
      return Optional.empty();
    }
    @Nullable CompiledMap[] compiled = compiler.functionsOf(program);
    int[] others = IntStream.range(0, compiled.length).filter(i -> compiled[i] == null).toArray();
    Optional<CompileFailure> failure =
        others.length == 0
            ? Optional.empty()
            : runOnce(
                program,
                (interpreter, enforcer) -> BatchRunner.check(interpreter, enforcer, others));
    if (failure.isEmpty()) {
      checked.put(digest, true);
    }
    return failure;
  }

  /**
   * Returns a sentence that says why a map function runs on GraalJS, or empty if it is compiled.
   */
  public Optional<String> whyNotCompiled(String mapFunction) {
    MapCompiler.Outcome outcome = compiler.outcomeOf(mapFunction);
    return outcome.function() == null ? Optional.of(outcome.obstacle()) : Optional.empty();
  }

  /**
   * Checks a program as {@link #check} does, and throws {@code compilation_error} if it fails.
   *
   * @param describe turns the failed function's name into the words that begin the error's reason
   */
  public void requireCompiles(Program program, Function<String, String> describe) {
    Optional<CompileFailure> failure = check(program);
    if (failure.isPresent()) {
      throw ErrorCode.COMPILATION_ERROR.because(
          describe.apply(failure.get().function())
              + " does not compile: "
              + failure.get().reason());
    }
  }

  /**
   * Runs every function on each document, which must be a valid JSON object in UTF-8.
   *
   * @return for each document, the result of each function. If the time budget runs out or the rows
   *     grow past about 8 MB, the list covers only the first documents, but at least one.
   */
  public List<List<MapResult>> map(Program program, List<byte[]> documents, Duration budget) {
    threads.requireRunning();
    MapBatch batch =
        new MapBatch(compiler.functionsOf(program), limits, documents, budget, batchClock);
    return RequestTrace.time(RequestTrace.Part.FUNCTIONS, batch::runCompiled)
        .orElseGet(() -> runPooled(program, batch::finish));
  }

  /**
   * Runs the program's only function once for each call.
   *
   * @return the result of each call. If the time budget runs out or the results grow past about 8
   *     MB, the list covers only the first calls, but at least one.
   */
  public List<ReduceResult> reduce(Program program, List<ReduceCall> calls, Duration budget) {
    onlyFunction(program);
    return runPooled(
        program,
        (interpreter, enforcer) ->
            BatchRunner.reduce(interpreter, enforcer, calls, budget, batchClock));
  }

  /**
   * Asks the program's only function, {@code function(doc, req)}, which documents pass. Its {@code
   * this} is the program's {@code modulesJson}.
   *
   * @throws ApiException if the function does not compile, throws or passes a limit
   */
  public List<Boolean> filter(Program program, List<byte[]> documents, byte[] requestJson) {
    String name = onlyFunction(program).name();
    BatchRunner.Filtered filtered =
        runPooled(
            program,
            (interpreter, enforcer) ->
                BatchRunner.filter(interpreter, enforcer, documents, requestJson));
    if (filtered.failure().isEmpty()) {
      return filtered.verdicts();
    }
    CallFailure failure = filtered.failure().get();
    ErrorCode code =
        failure.kind() == CallFailure.Kind.COMPILATION_ERROR
            ? ErrorCode.COMPILATION_ERROR
            : ErrorCode.INTERNAL_SERVER_ERROR;
    throw code.because(
        "The filter %s of %s failed with %s: %s"
            .formatted(name, program.name(), failure.error("filter_error"), failure.reason()));
  }

  /**
   * Runs the program's only function as {@code validate_doc_update}, and returns each call's
   * refusal.
   */
  public List<Optional<ApiException>> validate(Program program, List<ValidationCall> calls) {
    onlyFunction(program);
    return runPooled(
        program, (interpreter, enforcer) -> ValidationRunner.run(interpreter, enforcer, calls));
  }

  private static Program.Source onlyFunction(Program program) {
    if (program.functions().size() != 1) {
      throw new IllegalArgumentException(program.name() + " must have exactly one function.");
    }
    return program.functions().get(0);
  }

  private <T> T runOnce(Program program, BiFunction<Interpreter, LimitEnforcer, T> task) {
    return supervise(inNewInterpreter(program, task));
  }

  private <T> BiFunction<LimitEnforcer, Executor, T> inNewInterpreter(
      Program program, BiFunction<Interpreter, LimitEnforcer, T> task) {
    return (enforcer, caller) -> {
      try (Interpreter interpreter = newInterpreter(program, /* rendersPages= */ false)) {
        return interpreter.batch(() -> task.apply(interpreter, enforcer));
      }
    };
  }

  private <T> T runPooled(Program program, BiFunction<Interpreter, LimitEnforcer, T> task) {
    if (program.isDraft()) {
      return runOnce(program, task);
    }
    return supervise(
        (enforcer, caller) ->
            withPooled(
                program,
                /* rendersPages= */ false,
                interpreter -> interpreter.batch(() -> task.apply(interpreter, enforcer))));
  }

  /**
   * Runs a task exactly once, in a context with the helpers of pages. No other call waits for that
   * context, since each makes its own if none is idle.
   */
  <T> T runPage(Program program, PageTask<T> task) {
    onlyFunction(program);
    return supervise(
        (enforcer, caller) ->
            withPooled(
                program,
                /* rendersPages= */ true,
                interpreter -> interpreter.single(() -> task.run(interpreter, enforcer, caller))));
  }

  private <T> T withPooled(Program program, boolean rendersPages, Function<Interpreter, T> use) {
    Interpreter interpreter =
        idle.take(program).orElseGet(() -> newInterpreter(program, rendersPages));
    T result;
    try {
      result = use.apply(interpreter);
    } catch (RuntimeException | Error e) {
      interpreter.close();
      throw e;
    }
    idle.put(interpreter);
    return result;
  }

  private Interpreter newInterpreter(Program program, boolean rendersPages) {
    return new Interpreter(
        program,
        limits,
        () -> new ProgramContext(contexts.create(), program, limits, log, rendersPages));
  }

  /** No user's function runs before the warm-up, because it could fill the heap first. */
  private <T> T supervise(BiFunction<LimitEnforcer, Executor, T> task) {
    warmUp();
    return threads.run(limits, task);
  }

  boolean hasStartedEngine() {
    return contexts.hasStartedEngine();
  }

  /** Stops the running batches and frees the engine. */
  @Override
  public void close() {
    idle.close();
    if (threads.stop()) {
      contexts.close();
    }
  }
}
