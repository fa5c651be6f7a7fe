package io.viewstream.javascript;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.compiler.CompiledMap;
import io.viewstream.compiler.UnsupportedCode;
import io.viewstream.javascript.graal.Syntax;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Compiles map functions, and keeps the outcomes by the functions' text. A compiled function has no
 * state, so all databases share it. This class is thread-safe.
 */
final class MapCompiler {
  static final Setting<Boolean> ENABLED =
      Setting.flag(
          "javascript",
          "compile_maps",
          true,
          "Whether simple map functions are compiled and run without GraalJS. The rows are the same either way.");

  /** Holds a compiled function, or else a sentence that says why there is none. */
  record Outcome(@Nullable CompiledMap function, String obstacle) {}

  private static final int MAX_FUNCTION_CHARACTERS = 10_000;

  /** A compiled function takes up to about 30 bytes for each character of its text. */
  private static final int MAX_CACHED_CHARACTERS = 500_000;

  private static final Outcome DISABLED =
      new Outcome(null, "The setting " + ENABLED.name() + " is false.");
  private static final Outcome TOO_LONG =
      new Outcome(null, "The function has more than " + MAX_FUNCTION_CHARACTERS + " characters.");

  private final boolean enabled;
  private final Function<Supplier<Outcome>, Outcome> onDeepStack;
  private final Cache<String, Outcome> outcomes =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(MAX_CACHED_CHARACTERS)
          .<String, Outcome>weigher((text, outcome) -> text.length() + 20)
          .build();

  /** {@code onDeepStack} runs a task on a thread whose stack is large enough for the parser. */
  MapCompiler(Settings settings, Function<Supplier<Outcome>, Outcome> onDeepStack) {
    this.enabled = settings.get(ENABLED);
    this.onDeepStack = onDeepStack;
  }

  Outcome outcomeOf(String text) {
    if (!enabled) {
      return DISABLED;
    }
    if (text.length() > MAX_FUNCTION_CHARACTERS) {
      return TOO_LONG;
    }
    Outcome outcome = outcomes.getIfPresent(text);
    if (outcome == null) {
      outcome = onDeepStack.apply(() -> compile(text));
      outcomes.put(text, outcome);
    }
    return outcome;
  }

  /** Returns each function of a program in its compiled form, or null if it has none. */
  @Nullable CompiledMap[] functionsOf(Program program) {
    @Nullable CompiledMap[] functions = new CompiledMap[program.functions().size()];
    for (int i = 0; i < functions.length; i++) {
      functions[i] = outcomeOf(program.functions().get(i).text()).function();
    }
    return functions;
  }

  /** The semantics differ only for code that is outside the subset, or that falls back. */
  private static Outcome compile(String text) {
    String script = "";
    try {
      script = FunctionSource.toExpression(text, FunctionSemantics.SECOND);
      return new Outcome(CompiledMap.of(Syntax.tree(script)), "");
    } catch (CallFailure | Syntax.InvalidScriptException | StackOverflowError e) {
      return new Outcome(null, "The function does not parse.");
    } catch (UnsupportedCode e) {
      long line = 1 + script.chars().limit(e.offset()).filter(next -> next == '\n').count();
      return new Outcome(
          null,
          CallFailure.shorten(
              "The compiler does not handle " + e.getMessage() + ", on line " + line + "."));
    }
  }
}
