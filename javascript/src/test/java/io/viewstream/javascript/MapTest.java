package io.viewstream.javascript;

import static io.viewstream.javascript.Functions.NO_BUDGET;
import static io.viewstream.javascript.Functions.SANDBOX;
import static io.viewstream.javascript.Functions.documents;
import static io.viewstream.javascript.Functions.json;
import static io.viewstream.javascript.Functions.map;
import static io.viewstream.javascript.Functions.mapOne;
import static io.viewstream.javascript.Functions.program;
import static io.viewstream.javascript.Functions.result;
import static io.viewstream.javascript.Functions.withModules;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.emit.MapResult;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MapTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "function(d){ emit([0.5, d.n * d.n + 1]) }",
        "function pair(n) { return [0.5, n * n + 1] } function(d){ emit(pair(d.n)) }",
        "function(d){ [d.n].forEach((n, i, all, pair = [0.5, n * n + 1]) => emit(pair)) }"
      })
  void arithmeticInAnArrayLiteralIsRightWhenIntegersFirstOverflow(String function) {
    assertThat(map(program(function), "{'n':2}", "{'n':60001}"))
        .containsExactly("[0.5,5]", "[0.5,3600120002]");
  }

  @Test
  void answersForEachDocumentAndView() {
    Program program =
        program(
            "function(d){ emit([d._id, d.n], {n: d.n}) }",
            "function(d){ d.tags.forEach(t => emit(t, 1)) }",
            "function(d){ emit('first'); emit(d.o.n) }");

    assertThat(
            map(
                program,
                "{'_id':'a','n':1.5,'tags':['x','x'],'o':{'n':2}}",
                "{'_id':'b','tags':[]}"))
        .containsExactly(
            "['a',1.5]={'n':1.5} | 'x'=1 'x'=1 | 'first' 2", "['b',null]={} |  | map_error");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "emit()|null",
        "emit(NaN, -Infinity)|null",
        "emit(emit, Symbol())|null",
        "emit([undefined, NaN, , emit], {a: undefined})|[null,null,null,null]={}",
        "emit([-0, 1e21, 1e-7, 2 ** 53, 0.1 + 0.2, true])|[0,1e+21,1e-7,9007199254740992,0.30000000000000004,true]",
        "emit('\\ud800', ['\\udc00é😀'])|'\uFFFD'=['\uFFFDé😀']",
        "emit('\\ude80\\ud83d\\ude80\\ud83d\\ud83d\\n')|'\uFFFD🚀\uFFFD\uFFFD\\n'",
        "emit({'\\ud83d': 1, '\\ud83e': 2}, {a: {'x\\udc00': 1e21}})|{'\uFFFD':2}={'a':{'x\uFFFD':1e+21}}",
        "emit('\\\\ud83d', '\\\\\\ud83d')|'\\\\ud83d'='\\\\\uFFFD'",
        "emit(['a\\n\\0\\\\'])|['a\\n\\u0000\\\\']",
        "emit(new Date(0), new String('s'))|'1970-01-01T00:00:00.000Z'='s'",
        "emit(Object.assign([1], {toJSON: () => 2}))|2",
        "emit('a-b'.match(/(.)-(.)/))|['a-b','a','b']",
        "emit(1, new TypeError('t'))|1={'error':'TypeError','message':'t'}",
        "var k = [1]; emit(k); k.push(2)|[1,2]",
        "emit(1n)|map_error",
        "var a = []; for (var i = 0; i < 2000; i++) a = [a]; emit(a)|map_error",
        "var o = []; o[0] = o; try { emit(1, o) } catch (e) {}|map_error",
        "emit({toJSON() { emit('inner'); return 1 }})|1",
        "emit([isArray([]), isArray({}), toJSON([1]), sum([1, 2]), sum({a: 4}), sum([])])|[true,false,'[1]',3,4,0]",
        "emit(new Date(0).getHours(), (1234.5).toLocaleString())|0='1,234.5'"
      })
  void writesRowsAsJson(String statements, String rows) {
    assertThat(mapOne("function(d){" + statements + "}", "{}")).isEqualTo(rows);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "throw new RangeError('r')|RangeError: r",
        "throw 'text'|text",
        "throw null|null",
        "throw {code: 7}|{\"code\":7}",
        "throw {toJSON() { throw 1 }}|(a value that cannot be shown)",
        "throw '\\ud800'|?",
        "absent()|ReferenceError: absent is not defined"
      })
  void saysWhatWasThrown(String statement, String reason) {
    assertThat(result("function(d){" + statement + "}", "{}"))
        .isEqualTo(new MapResult.Failure("map_error", reason));
  }

  @Test
  void theFirstSemanticsKeepHalfOfASurrogatePair() {
    Program program = program("d => emit('\\ud800', {'\\udc00': 1})");

    assertThat(map(program.withSemantics(FunctionSemantics.FIRST), "{}"))
        .containsExactly("'\\ud800'={'\\udc00':1}");
  }

  @Test
  void boundsTheReason() {
    assertThat(result("function(d){ throw 'x'.repeat(5000) }", "{}"))
        .isEqualTo(new MapResult.Failure("map_error", "x".repeat(997) + "..."));
  }

  @Test
  void stopsAfterOneDocumentWhenTheBudgetIsSpent() {
    assertThat(SANDBOX.map(program("d => emit(1)"), documents("{}", "{}"), Duration.ZERO))
        .hasSize(1);
    assertThat(SANDBOX.map(program("d => emit(1)"), List.of(), Duration.ZERO)).isEmpty();
  }

  @Test
  void stopsEarlyWhenTheOutputGrowsLarge() {
    Program program = program("d => emit('x'.repeat(3e6))");

    assertThat(SANDBOX.map(program, Collections.nCopies(10, json("{}")), NO_BUDGET)).hasSize(3);
  }

  @Test
  void resolvesModulesAsCommonJsDoes() {
    String modules =
        """
        {"views": {"lib": {
          "a": "exports.early = 1; exports.b = require('./deep/b'); exports.late = 2 // end",
          "deep": {"b": "var a = require('../a'); module.exports = [a.early, a.late, module.id]"},
          "broken": "exports.half = 1; throw new Error('no')",
          "unparsable": "exports = ("}}}""";
    Program program =
        withModules(
            modules,
            "d => emit(require('views/lib/a').b)",
            "const a = require('views/lib/a'); d => emit(a === require('./views/lib/deep/../a'))",
            "d => emit(require('views/lib/broken'))",
            "d => emit(require('views/lib/unparsable'))");

    assertThat(map(program, "{}", "{}"))
        .hasSize(2)
        .containsOnly("[1,null,'views/lib/deep/b'] | true | map_error | map_error");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "'fs'|Error: There is no module at \"fs\"",
        "'constructor/name'|Error: There is no module at \"constructor/name\"",
        "'../x'|Error: The path \"../x\" leads out of the design document",
        "7|TypeError: require takes the path of a module"
      })
  void saysWhyAModuleIsMissing(String path, String reason) {
    assertThat(result("d => require(" + path + ")", "{}"))
        .isEqualTo(new MapResult.Failure("map_error", reason));
  }
}
