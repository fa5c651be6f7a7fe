package io.viewstream.javascript;

import static io.viewstream.javascript.Functions.SANDBOX;
import static io.viewstream.javascript.Functions.json;
import static io.viewstream.javascript.Functions.map;
import static io.viewstream.javascript.Functions.program;
import static io.viewstream.javascript.Functions.withModules;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.emit.MapResult;
import io.viewstream.common.settings.Settings;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CompiledMapTest {
  private static final Settings SMALL =
      Settings.DEFAULTS.with(CallLimits.ALLOCATION, 16).with(CallLimits.ROWS, 3);
  private static final Sandbox COMPILING = new Sandbox(SMALL);

  @AfterAll
  static void close() {
    COMPILING.close();
  }

  /** Returns the rows of a compiled call, or "falls back". */
  private static String compiled(Settings settings, String text, String document) {
    MapCompiler.Outcome outcome = new MapCompiler(settings, Supplier::get).outcomeOf(text);
    MapResult rows =
        CallLimits.from(settings)
            .newEvaluator()
            .map(Objects.requireNonNull(outcome.function(), outcome.obstacle()), json(document));
    return rows == null ? "falls back" : Functions.show(rows);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "->",
      quoteCharacter = '~',
      textBlock =
          """
      function (doc) { if (doc.type == 'post') emit(doc._id, {n: doc.n, gone: doc.x}) }; // note -> 'p:1'={'n':2.5}
      function (doc) { if (doc["a"] != null && doc["a"]["b"] !== undefined) emit(doc["a"]["b"], null); } -> 7
      function map(doc) { for (var i in doc.tags) emit([doc.tags[i], Number(i) + 1]) } -> ['X',1] ['y',2]
      function (doc) { for (i = 0; i < doc.tags.length; i++) emit(doc.tags[i]) } -> 'X' 'y'
      function (doc) { if (isArray(doc.tags)) doc.tags.forEach(function (tag) { emit(tag.toLowerCase(), 1) }) } -> 'x'=1 'y'=1
      function (doc) { for (var k in doc.a) if (doc.a.hasOwnProperty(k)) emit(k, doc.a) } -> 'b'={'b':7}
      doc => doc.count < 10 || emit(doc._id.split(':'), Math.round(doc.n * 100)) -> ['p','1']=250
      doc => { const key = []; emit(key); key.push(parseInt(doc._id.substr(2, 1), 10)) } -> [1]
      doc => emit(doc.absent.member) -> falls back
      doc => emit(doc.constructor) -> falls back
      doc => emit(doc.n == '2.5') -> falls back
      doc => doc.tags.push(1) -> falls back
      doc => { const a = []; a.push(a); emit(a) } -> falls back
      doc => { for (; true; ); } -> falls back
      doc => { for (var s = 'x'; true; ) s += s } -> falls back
      """)
  void commonFunctionsRunWithoutGraalUnlessAValueIsUnusual(String text, String rows) {
    assertThat(
            compiled(
                SMALL, text, "{'_id':'p:1','type':'post','n':2.50,'tags':['X','y'],'a':{'b':7}}"))
        .isEqualTo(rows);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "->",
      quoteCharacter = '~',
      textBlock =
          """
      d => emit(d.s.match(/a/)) -> this call of `match`
      d => emit(new Date(d.t)) -> `new Date(d.t)`
      d => emit(require('views/lib/a')) -> `require`
      d => { d.n = 1 } -> an assignment to something other than a variable
      d => { Array.prototype.x = 1 } -> an assignment to something other than a variable
      d => { emit = null } -> `emit`
      d => { toString = 1 } -> `toString`
      d => { 'use strict'; n = 1 } -> an assignment to `n`
      d => { const n = 1; n++ } -> an assignment to `n`
      d => emit(this) -> `this`
      function (d) { emit(arguments) } -> `arguments`
      function emit(d) { emit(d) } -> a call of a function that is not built in
      function (d, d) { emit(d) } -> a repeated parameter
      d => { var isArray; isArray(d) } -> a call of a function that is not built in
      d => { function f() {} } -> a function that is not the argument of `forEach`
      d => emit(d.n | 0) -> the operator `|`
      d => { d.n ||= 1 } -> an assignment to something other than a variable
      d => { d ||= 1 } -> the operator `||=`
      d => emit([1, , 2]) -> `[1, , 2]`
      d => emit(1n) -> `1n`
      d => emit({b: 1, '2': 1}) -> an object with a numeric name, a repeated name or `__proto__`
      d => emit({__proto__: d}) -> an object with a numeric name, a repeated name or `__proto__`
      var n = 0; d => emit(n++) -> code outside the function
      async d => emit(1) -> something other than an ordinary function with plain parameters
      ({n}) => emit(n) -> something other than an ordinary function with plain parameters
      """)
  void saysWhichCodeIsNotCompiled(String text, String code) {
    assertThat(COMPILING.whyNotCompiled(text))
        .contains("The compiler does not handle " + code + ", on line 1.");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "emit(...d.a)",
        "emit([...d.a])",
        "emit({...d})",
        "emit({[d.n]: 1})",
        "emit({get n() { return 1 }})",
        "emit({n() {}})",
        "emit({1e400: 1})",
        "const {n} = d",
        "var [n] = d.a",
        "[d] = d.a",
        "for (const [n] of d.a);",
        "for (d.n in d);",
        "a: for (; 1; ) break a",
        "switch (d.n) {}",
        "try {} finally {}",
        "with (d) emit(n)",
        "class A {}",
        "emit`a`",
        "emit?.(1)",
        "emit(/a/)",
        "delete d.n",
        "eval('1')",
        "import('a')",
        "do ; while (0)",
        "debugger"
      })
  void otherSyntaxIsLeftToGraal(String code) {
    assertThat(COMPILING.whyNotCompiled("function (d) { " + code + " }").isEmpty())
        .isEqualTo(code.isEmpty());
  }

  @Test
  void namesTheLineTheSettingAndTheLimits() {
    assertThat(COMPILING.whyNotCompiled("function (d) {\n  emit(1);\n  log(d)\n}"))
        .contains("The compiler does not handle `log`, on line 3.");
    assertThat(SANDBOX.whyNotCompiled("d => emit(1)"))
        .contains("The setting [javascript] compile_maps is false.");
    assertThat(COMPILING.whyNotCompiled("d => emit(")).contains("The function does not parse.");
    assertThat(COMPILING.whyNotCompiled("d => emit(1)" + " ".repeat(10_000)))
        .contains("The function has more than 10000 characters.");
    assertThat(COMPILING.whyNotCompiled("d => emit(" + "[".repeat(200) + "]".repeat(200) + ")"))
        .contains("The compiler does not handle `" + "[".repeat(40) + "...`, on line 1.");
  }

  @Test
  void noGlobalOfTheSandboxIsTakenForAVariable() {
    String listing =
        "d => [globalThis, Object.prototype].flatMap(Object.getOwnPropertyNames).forEach(name => emit(name))";
    assertThat(Functions.mapOne(listing, "{}").replace("'", "").split(" ", -1))
        .contains("emit", "valueOf")
        .allSatisfy(
            name -> assertThat(COMPILING.whyNotCompiled("d => { " + name + " = 1 }")).isPresent());
  }

  @Test
  void callsOverALimitFailAsOnGraal() {
    Program program =
        program(
            "d => { for (var i = 0; i < d.rows; i++) emit(i) }",
            "d => { for (var i = 0; i < d.garbage; i++) var x = [{i}, [i + 0.5]]; emit(1) }");
    assertThat(map(COMPILING, program, "{'rows':3,'garbage':9}", "{'rows':4,'garbage':1e6}", "{}"))
        .containsExactly("0 1 2 | 1", "too_many_rows | out_of_memory", " | 1");
  }

  /** Each function does as much of one kind of work as a compiled call may. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "x = [[], [], [], {}, {}, {}]",
        "d.a.forEach(e => 0)",
        "for (x in d.a);",
        "for (x of d.a);",
        "x = Object.keys(d.o)",
        "x = d.s.split('-')",
        "x = `${i / 7}`",
        "x = d.s.toUpperCase()",
        "all.push(d)"
      })
  void theLongestCompiledCallIsWithinTheLimitsOfGraal(String work) {
    String text =
        "d => { var x, all = []; for (var i = 0; i < d.n; i++) { " + work + " } emit(all) }";
    Function<Integer, String> document =
        n -> "{'n':" + n + ",'a':[1,2.5,[],{},5,6,7,8],'o':{'a':1,'b':2,'c':3},'s':'a-b-c-d-e-f'}";
    int rounds = 100;
    while (!compiled(SMALL, text, document.apply(rounds * 5 / 4)).equals("falls back")) {
      rounds = rounds * 5 / 4;
    }
    // The comment makes the function too long to compile.
    assertThat(map(COMPILING, program(text + "//" + " ".repeat(10_000)), document.apply(rounds)))
        .containsExactly(compiled(SMALL, text, document.apply(rounds)));
  }

  @Test
  void aViewThatChangesBuiltInsDoesNotAffectACompiledOne() {
    Program program =
        program(
            "Object.prototype.extra = 1; String.prototype.trim = () => 'x'; d => { d.s = 1; emit(d.extra, d.s.trim()) }",
            "d => emit(d.extra, d.s.trim())");
    assertThat(map(COMPILING, program, "{'s':' a'}", "{'s':' é'}", "{'s':' b'}"))
        .containsExactly("1='x' | null='a'", "1='x' | null='é'", "1='x' | null='b'");
  }

  /** This is why the differential test compares two reasons again in new contexts. */
  @Test
  void graalWordsATypeErrorByWhatTheFunctionHasSeenBefore() {
    Program program = program("d => emit(d.o[d.n])").asDraft();
    String failing = "{'n':7}";
    assertThat(
            SANDBOX
                .map(
                    program,
                    Functions.documents("{'o':{},'n':'a'}", "{'o':{},'n':0.5}", failing),
                    Functions.NO_BUDGET)
                .get(2))
        .isNotEqualTo(
            SANDBOX.map(program, Functions.documents(failing), Functions.NO_BUDGET).get(0));
  }

  @Test
  void compiledViewsAreCheckedAndRunWithoutAContext() {
    try (Sandbox sandbox = new Sandbox(Settings.DEFAULTS)) {
      Program program = program("d => emit(d.n)", "function (d) { emit(d.n + 1) }");
      assertThat(sandbox.check(program)).isEmpty();
      assertThat(map(sandbox, program, "{'n':1}")).containsExactly("1 | 2");
      assertThat(sandbox.hasStartedEngine()).isFalse();
      assertThat(map(sandbox, program, "{'n':null}")).containsExactly("null | 1");
      assertThat(sandbox.hasStartedEngine()).isTrue();
    }
  }

  @Test
  void theSameCodeIsCheckedOnceAndOtherModulesAreCheckedAgain() {
    String text = "log('loading'); require('m'); d => emit(1)";
    try (LogLines lines = new LogLines()) {
      assertThat(COMPILING.check(withModules("{\"m\":\"\"}", text))).isEmpty();
      assertThat(COMPILING.check(withModules("{\"m\":\"\"}", text))).isEmpty();
      assertThat(lines.all()).hasSize(1);
    }
    for (int attempt = 0; attempt < 2; attempt++) {
      assertThat(COMPILING.check(withModules("{\"m\":\"throw 'broken'\"}", "d => emit(1)", text)))
          .contains(new CompileFailure("f1", "broken"));
      assertThat(COMPILING.check(withModules("{\"m\":\"throw 'broken'\"}", text)))
          .contains(new CompileFailure("f0", "broken"));
    }
  }
}
