package io.viewstream.javascript;

import static io.viewstream.javascript.Functions.SANDBOX;
import static io.viewstream.javascript.Functions.map;
import static io.viewstream.javascript.Functions.mapOne;
import static io.viewstream.javascript.Functions.program;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.error.ApiException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CompileTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "function(d){emit(d.k)}",
        "function (d) {emit(d.k)};;\n",
        "/* a\nfunction(){} */ function /* ( */ (d){emit(d.k)} // end",
        "({k}) => emit(k)",
        "d => { emit(d?.k ?? 2) };",
        "(function(d){emit(d.k)})",
        "(function(){ return function(d){emit(d.k)} })()",
        "function map(d){emit(d.k)}",
        "'use strict'; function map(d){emit(d.k)}",
        "function one(){return 1} function map(d){emit(one())}",
        "var n = 1; function(d){emit(n)}",
        "const r = /function(x)/, s = `function(${1}`\nfunction(d){emit(+r.test('functionx'))}",
        "function one(){return 1}\nfunction(d){emit(one())}",
        "function(d){emit(one())} function one(){return 1}",
        "d => emit(one()); function one(){return 1}",
        "function f(d){emit(d.k)} function g(){} f",
        "class A { #n = 1; get n(){return this.#n} } d => emit(new A().n)",
        "var s = '😀'; d => emit(s.length - 1)",
        "async function(d){emit(d.k)}",
        "async function map(d){emit(d.k)}",
        "'use strict'; async function map(d){emit(d.k)}",
        "function one(){return 1} async function map(d){emit(one())}",
        "async d => emit(d.k)",
        "function map(d){emit(...one())} function* one(){yield 1}",
        "const sum = 1; function(d){emit(sum)}"
      })
  void acceptsEachWayToWriteAFunction(String text) {
    assertThat(SANDBOX.check(program(text))).isEmpty();
    assertThat(mapOne(text, "{'k':1}")).isEqualTo("1");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "function(d){ emit( }|SyntaxError on line 1: Expected an operand but found }",
        "}); (function(){|SyntaxError on line 1: Expected eof but found }",
        "7|The text does not end in a function.",
        "'text'|The text does not end in a function.",
        "\"\"|The text does not end in a function.",
        "var f = function(d){}|The text does not end in a function.",
        "throw new Error('no'); function(d){}|Error: no",
        "require('views/lib/m'); function(d){}|Error: There is no module at \"views/lib/m\"",
        "(function f(){ f() })(); function(d){}|The function recursed too deeply."
      })
  void namesTheFunctionThatDoesNotCompile(String text, String reason) {
    Program program = program("d => emit(1)", text, "d => emit(3)");

    assertThat(SANDBOX.check(program)).contains(new CompileFailure("f1", reason));
    assertThat(map(program, "{}", "{}"))
        .containsExactly("1 | compilation_error | 3", "1 | compilation_error | 3");
  }

  @Test
  void underTheFirstSemanticsAnAsyncFunctionIsUsedOnlyIfNoOtherIsDeclared() {
    Program program =
        program(
            "function a(d){emit('a')} async function b(d){emit('b')}",
            "async function b(d){emit('b')}");

    assertThat(map(program, "{}")).containsExactly("'b' | 'b'");
    assertThat(map(program.withSemantics(FunctionSemantics.FIRST), "{}"))
        .containsExactly("'a' | 'b'");
  }

  @Test
  void requiringAProgramToCompileThrowsWithTheCallersWordsForTheFunction() {
    assertThatThrownBy(
            () -> SANDBOX.requireCompiles(program("d => 1", "7"), name -> "The map " + name))
        .isInstanceOf(ApiException.class)
        .hasMessageEndingWith("The map f1 does not compile: The text does not end in a function.");
  }

  @Test
  void refusesTextNestedTooDeeplyToParse() {
    assertThat(SANDBOX.check(program("(".repeat(200_000))))
        .contains(new CompileFailure("f0", "The function recursed too deeply."));
  }

  @Test
  void checkingLeavesNothingBehindForTheOwner() {
    Program checked = program("d => emit('checked')");
    SANDBOX.check(checked);

    Program stored =
        new Program(checked.owner(), "", program("d => emit('stored')").functions(), "{}");
    assertThat(map(stored, "{}")).containsExactly("'stored'");
  }
}
