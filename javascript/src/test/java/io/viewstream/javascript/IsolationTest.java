package io.viewstream.javascript;

import static io.viewstream.javascript.Functions.map;
import static io.viewstream.javascript.Functions.mapOne;
import static io.viewstream.javascript.Functions.program;
import static io.viewstream.javascript.Functions.withModules;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class IsolationTest {
  private static final String HONEST =
      """
      var names = [];
      for (var name in {}) names.push(name);
      emit([...d.xs].map(Math.abs), [JSON.stringify([sum(d.xs)]), typeof leak, [][0], names]);
      Array.prototype.polyfill = 1;
      if (delete Array.prototype.polyfill && !Object.isExtensible(Array.prototype)) emit('frozen');""";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "JSON.stringify = () => 'x'",
        "Array.prototype.toJSON = () => 'x'",
        "Object.prototype.toJSON = function() { throw 1 }",
        "Object.prototype.extra = 1",
        "Object.prototype[0] = 1",
        "Array.prototype[0] = 1",
        "Array.prototype.map = null",
        "delete Math.abs",
        "Object.getPrototypeOf([].values()).next = () => ({done: true})",
        "Object.defineProperty(Math, 'abs', {get() { throw 1 }, configurable: false})",
        "Object.freeze(Array.prototype)",
        "Object.setPrototypeOf(Array.prototype, {toJSON: () => 1})",
        "Object.freeze(globalThis)",
        "emit = null",
        "sum = 0",
        "delete globalThis.JSON",
        "leak = 1",
        "Object.defineProperty(globalThis, 'leak', {value: 1})",
        "Math.abs = null; (function f(){ f() })()",
        "Promise.resolve().then(() => emit('late'))"
      })
  void tamperingDoesNotReachOtherDocumentsOrViews(String tampering) {
    Program program =
        program(
            "function(d){ if (d.bad) { " + tampering + "; throw 1 } " + HONEST + "}",
            "function(d){" + HONEST + "}");
    String good = "{'xs':[-1,3]}";
    String rows = "[1,3]=['[2]','undefined',null,[]]";

    for (int batch = 0; batch < 2; batch++) {
      List<String> results = map(program, good, "{'bad':true,'xs':[-1,3]}", good);
      assertThat(results.get(1)).matches("(map_error|stack_overflow) \\| .*").endsWith(rows);
      assertThat(List.of(results.get(0), results.get(2))).containsOnly(rows + " | " + rows);
    }
    assertThat(map(program, good)).containsExactly(rows + " | " + rows);
    assertThat(map(program, good)).containsExactly(rows + " | " + rows);

    // After 200 calls the built-ins are compared in another way.
    String[] many = Collections.nCopies(122, good).toArray(String[]::new);
    many[120] = "{'bad':true,'xs':[-1,3]}";
    List<String> results = new ArrayList<>(map(program, many));
    assertThat(results.remove(120)).matches("(map_error|stack_overflow) \\| .*").endsWith(rows);
    assertThat(results).hasSize(121).containsOnly(rows + " | " + rows);
  }

  @Test
  void eachViewKeepsItsOwnSetup() {
    Program program =
        withModules(
            "{\"polyfill\": \"Array.prototype.second = function() { return 'module' }; this.shared = 3\"}",
            "Array.prototype.second = function() { return this[1] }; shared = 1; d => emit([1, 2].second(), shared)",
            "d => emit(typeof [].second, typeof shared)",
            "function(d){ stray = 1; require('polyfill'); emit([].second(), shared) }",
            "function(d){ if (![].second) Array.prototype.second = () => 'inline'; emit([].second()) }");

    for (int batch = 0; batch < 2; batch++) {
      assertThat(map(program, Collections.nCopies(40, "{}").toArray(String[]::new)))
          .hasSize(40)
          .containsOnly("2=1 | 'undefined'='undefined' | 'module'=3 | 'inline'");
    }
  }

  @Test
  void aCallFindsItsPolyfillsAsTheyWereLoadedWhateverEarlierCallsDid() {
    String function =
        """
      d => {
        emit(Object.keys(Array.prototype), [[].a, [].b, shared, typeof stray]);
        if (d.n % 3 == 0) { Array.prototype.a = shared = stray = 'changed' }
        if (d.n % 3 == 1) { delete Array.prototype.a; delete globalThis.shared }
      }""";
    Program program =
        program(
            "Array.prototype.a = 1; Array.prototype.b = 2; shared = 3;" + function,
            "Array.prototype.b = 4; Array.prototype.a = 5; shared = 6;" + function,
            "Array.prototype.b = 7; Array.prototype.a = 8; shared = 9;" + function);
    String[] documents =
        IntStream.range(0, 90).mapToObj(n -> "{'n':" + n + "}").toArray(String[]::new);
    assertThat(map(program, documents))
        .hasSize(90)
        .containsOnly(
            "['a','b']=[1,2,3,'undefined'] | ['b','a']=[5,4,6,'undefined'] | ['b','a']=[8,7,9,'undefined']");
  }

  @Test
  void topLevelDeclarationsBelongToTheirView() {
    assertThat(map(program("var n = 1; d => emit(n)", "let n = 2; d => emit(n)"), "{}", "{}"))
        .containsExactly("1 | 2", "1 | 2");
  }

  @Test
  void undeclaredVariablesLastForOneCall() {
    Program program =
        program(
            "function(d){ if (d.n) n = d.n; for (i = 0; i < 2; i++) emit(i, globalThis.n) }",
            "d => emit(typeof i)",
            "d => emit(n)");

    assertThat(map(program, "{'n':5}", "{}", "{'n':6}"))
        .containsExactly(
            "0=5 1=5 | 'undefined' | map_error",
            "0 1 | 'undefined' | map_error",
            "0=6 1=6 | 'undefined' | map_error");
  }

  @Test
  void aKeptEmitAddsOnlyToTheRunningCall() {
    Program program = program("const kept = emit; kept('loading'); d => kept(d.n)");

    assertThat(map(program, "{'n':1}", "{'n':2}")).containsExactly("1", "2");
  }

  @Test
  void ownersShareNothing() {
    String text =
        "var n = 0; function(d){ Math.max.calls = (Math.max.calls || 0) + 1; emit(++n, Math.max.calls) }";
    Program first = program(text);

    assertThat(map(first, "{}")).containsExactly("1=1");
    assertThat(map(program(text), "{}")).containsExactly("1=1");
    assertThat(map(first, "{}")).containsExactly("2=2");
  }

  @Test
  void theOnlyGlobalsAreStandardOnesAndTheHelpers() {
    String standard =
        """
        AggregateError Array ArrayBuffer BigInt BigInt64Array BigUint64Array Boolean DataView Date
        Error EvalError FinalizationRegistry Float16Array Float32Array Float64Array Function Infinity
        Int16Array Int32Array Int8Array Intl Iterator JSON Map Math NaN Number Object Promise Proxy
        RangeError ReferenceError Reflect RegExp Set String Symbol SyntaxError TypeError URIError
        Uint16Array Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakRef WeakSet decodeURI
        decodeURIComponent encodeURI encodeURIComponent escape eval globalThis isFinite isNaN
        parseFloat parseInt undefined unescape""";
    String others =
        "d => emit(Reflect.ownKeys(globalThis).filter(k => k.length && !`%s`.split(/\\s/).includes(k)).sort())";

    assertThat(mapOne(others.formatted(standard), "{}"))
        .isEqualTo("['emit','isArray','log','require','sum','toJSON']");
  }
}
