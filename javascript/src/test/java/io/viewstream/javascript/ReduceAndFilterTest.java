package io.viewstream.javascript;

import static io.viewstream.javascript.Functions.SANDBOX;
import static io.viewstream.javascript.Functions.documents;
import static io.viewstream.javascript.Functions.json;
import static io.viewstream.javascript.Functions.program;
import static io.viewstream.javascript.Functions.text;
import static io.viewstream.javascript.Functions.withModules;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReduceAndFilterTest {
  @Test
  void reducesAndRereduces() {
    assertThat(
            reduce(
                "function(keys, values, rereduce){ return [keys, values.sort(), rereduce] }",
                new ReduceCall(json("[['k','a'],['k','b']]"), json("[2,1]")),
                rereduce("[{'n':1}]")))
        .containsExactly("[[['k','a'],['k','b']],[1,2],false]", "[null,[{'n':1}],true]");
  }

  @Test
  void halfOfASurrogatePairInAResultBecomesTheReplacementCharacter() {
    assertThat(reduce("(keys, values) => values.map(v => v[0])", rereduce("['🚀','a']")))
        .containsExactly("['\uFFFD','a']");
  }

  @Test
  void aFailureCostsOneReduce() {
    String function =
        """
        function f(keys, values) {
          switch (values[0]) {
            case 'throw': throw new Error('no');
            case 'recurse': return f(keys, values);
            case 'hog': for (;;) values.push(new Uint8Array(1e6));
            case 'grow': return 'x'.repeat(5e6);
            case 'nothing': return emit(1);
            default: return sum(values);
          }
        }""";

    assertThat(
            reduce(
                function,
                rereduce("['throw']"),
                rereduce("['recurse']"),
                rereduce("['hog']"),
                rereduce("['grow']"),
                rereduce("['nothing']"),
                rereduce("[1,2]")))
        .containsExactly(
            "reduce_error: Error: no",
            "stack_overflow: The function recursed too deeply.",
            "out_of_memory: The function allocated more than 160 MB.",
            "reduce_error: The function returned more than 4194304 bytes.",
            "null",
            "3");
  }

  @Test
  void aFilterPassesDocumentsForWhichItIsTruthy() {
    Program program =
        withModules(
            "{\"least\": 2}",
            "function(doc, req){ req.query.n++; return doc.n >= this.least && doc.n != req.query.n && doc.name }");
    List<byte[]> documents =
        documents(
            "{'n':1,'name':'a'}", "{'n':2,'name':'b'}", "{'n':3,'name':'c'}", "{'n':4,'name':''}");

    assertThat(SANDBOX.filter(program, documents, json("{'query':{'n':2}}")))
        .containsExactly(false, true, false, false);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "function(){ throw 'no' }|INTERNAL_SERVER_ERROR|filter_error: no",
        "function f(){ f() }|INTERNAL_SERVER_ERROR|stack_overflow: The function recursed too deeply.",
        "7|COMPILATION_ERROR|compilation_error: The text does not end in a function."
      })
  void aFailingFilterNamesTheCause(String text, ErrorCode code, String cause) {
    assertThatThrownBy(() -> SANDBOX.filter(program(text), documents("{}"), json("{}")))
        .isInstanceOf(ApiException.class)
        .hasMessage(code.label() + ": The filter f0 of db/_design/d failed with " + cause);
  }

  private static ReduceCall rereduce(String values) {
    return new ReduceCall(null, json(values));
  }

  private static List<String> reduce(String function, ReduceCall... calls) {
    return SANDBOX.reduce(program(function), List.of(calls), Duration.ofHours(1)).stream()
        .map(
            result ->
                result instanceof ReduceResult.Failure failure
                    ? failure.error() + ": " + failure.reason()
                    : text(((ReduceResult.Value) result).json()))
        .toList();
  }
}
