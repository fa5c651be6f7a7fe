package io.viewstream.mango.selector;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.mango.json.JsonSlice;
import io.viewstream.mango.json.Projection;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SelectorTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {'a':1}                                  | {'a':1.0}                    | true
      {'a':0}                                  | {'a':-0.0}                   | true
      {'a':-12}                                | {'b':'}','a':-12}            | true
      {'a':9007199254740993}                   | {'a':9007199254740992}       | false
      {'a':{'$gt':[9007199254740992]}}         | {'a':[9007199254740993]}     | true
      {'a':2}                                  | {'a':1,'a':2}                | true
      {'a':'é'}                                | {'\\u0061':'\\u00e9'}        | true
      {'a':{'$lt':'B'}}                        | {'a':'a'}                    | true
      {'_id':{'$lt':'B'}}                      | {'_id':'a'}                  | false
      {'_id':{'$gt':[]}}                       | {'_id':'a'}                  | true
      {'a':{'$gt':false}}                      | {'a':true}                   | true
      {'a':{}}                                 | {'a':{}}                     | true
      {'a.b':[1,2]}                            | {'a':{ 'b' : [ 1 , 2 ] }}    | true
      {'a\\\\.b':1}                            | {'a':{'b':2},'a.b':1}        | true
      {'a.1.b':'\\''}                          | {'a':['\\\\',{'b':'\\''}]}   | true
      {'a':{'$ne':1}}                          | {}                           | false
      {'$not':{'a':1}}                         | {}                           | false
      {'a.b':{'$exists':false}}                | {'a':{}}                     | true
      {'a.b':{'$exists':false}}                | {'a':1}                      | false
      {'a':{'$in':[3,1]}}                      | {'a':[2,1]}                  | true
      {'a':{'$in':['x','y']}}                  | {'a':'y'}                    | true
      {'a':{'$in':['x','y']}}                  | {'a':'Y'}                    | false
      {'a':{'$in':['x','y']}}                  | {'a':'y\\u0001'}             | true
      {'a':{'$in':['x','y\\u0001']}}           | {'a':'y'}                    | true
      {'a':{'$in':['1']}}                      | {'a':1}                      | false
      {'a':{'$in':[[1]]}}                      | {'a':[1]}                    | false
      {'a':{'$all':[1,2,1]}}                   | {'a':[2,3,1]}                | true
      {'a':{'$all':[1,2]}}                     | {'a':[1,1]}                  | false
      {'a':{'$all':[[1,2]]}}                   | {'a':[1,2]}                  | true
      {'a':{'$mod':[2,0]}}                     | {'a':4.0}                    | false
      {'a':{'$mod':[10,-3]}}                   | {'a':-100000000000000000003} | true
      {'a':{'$elemMatch':{'$not':{'b':1}}}}    | {'a':[{}]}                   | true
      {'a':{'$elemMatch':{'$nor':[{'$eq':1}]}}}| {'a':[1,2]}                  | true
      {'a':{'$allMatch':{'$gt':0}}}            | {'a':[]}                     | false
      {'a':{'$keyMapMatch':{'$eq':'c'}}}       | {'a':{'b':'c'}}              | false
      """)
  void matchesStoredJson(String selector, String document, boolean expected) {
    assertThat(parse(selector).matches(JsonSlice.of(bytes(document)))).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {'a':{'b':1,'c':{'$lt':2}}}             | {'$and':[{'a.b':{'$eq':1}},{'a.c':{'$lt':2}}]}
      {'$not':{'a':{'$gt':1},'b':{'$in':[]}}} | {'$or':[{'a':{'$lte':1}},{'b':{'$nin':[]}}]}
      {'$nor':[{'a':{'$size':1}}]}            | {'$and':[{'a':{'$not':{'$size':1}}}]}
      {'$not':{'$not':{'a':{'$size':1}}}}     | {'a':{'$size':1}}
      {'a':{'$elemMatch':{'$gt':1}}}          | {'a':{'$elemMatch':{'':{'$gt':1}}}}
      """)
  void theNormalFormIsCouchDbsAndParsesToItself(String selector, String normal) {
    assertThat(parse(selector).toJson()).hasToString(normal.replace('\'', '"'));
    assertThat(parse(normal).toJson()).hasToString(normal.replace('\'', '"'));
  }

  @Test
  void aStringEndsAtItsOwnQuoteWhereverItsEscapesLie() {
    for (String special : List.of("", "\\'", "\\\\", "\\\\\\'", "é#]")) {
      for (int before = 0; before < 18; before++) {
        for (int after = 0; after < 10; after++) {
          String text = "'" + "x".repeat(before) + special + "x".repeat(after) + "'";
          String document = "{'a':" + text + ",'b':" + text + "}";
          assertThat(
                  parse(document)
                      .matches(JsonSlice.of(document.replace('\'', '"').getBytes(UTF_8))))
              .as(document)
              .isTrue();
        }
      }
    }
  }

  @Test
  void eachLimitAdmitsItsLargestSelectorAndRefusesTheNext() {
    Function<Integer, String> nested = depth -> "{'a':".repeat(depth) + "1" + "}".repeat(depth);
    Function<Integer, String> listed = size -> "{'$in':" + Collections.nCopies(size, 1) + "}";
    Function<Integer, String> twoLists =
        size -> "{'a':" + listed.apply(10_000) + ",'b':" + listed.apply(size) + "}";

    assertThat(parse(nested.apply(100)).fields()).hasSize(1);
    assertThat(parse(twoLists.apply(9_998)).fields()).hasSize(2);
    assertThat(refusal(nested.apply(101)))
        .startsWith("selector_too_complex")
        .contains("100 objects deep");
    assertThat(refusal(twoLists.apply(10_001))).contains("$in may list at most 10000");
    assertThat(refusal(twoLists.apply(9_999))).contains("at most 20000 ranges");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {'a':{'$mod':[0,0]}}       | bad_arg
      {'a':{'$regex':'(?R)'}}    | bad_arg
      {'a':{'$regex':'a{70000}'}}| bad_arg
      {'a':{'$regex':'[a'}}      | bad_arg
      {'a..b':1}                 | invalid_field_name
      {'$not':{'$gt':1}}         | invalid_selector
      {'$text':'a'}              | not_implemented
      {'a':{'$where':1}}         | not_supported
      """)
  void anInvalidSelectorIsRefused(String selector, String error) {
    assertThat(refusal(selector)).startsWith(error + ":");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '~',
      quoteCharacter = '`',
      textBlock =
          """
      ^[[:alpha:]]+[[:^alpha:]]$ ~ ab1  ~ true
      ^[[:digit:]]$              ~ d    ~ false
      ^(?P<a_b>.)(?P=a_b)\\g1$   ~ xxx  ~ true
      ^a{b}{,2}$                 ~ a{b}{,2} ~ true
      ^[]a[&&]+$                 ~ ]&[a ~ true
      (?x) a [ ] b # comment     ~ a b  ~ true
      (?i)^A(?#note)\\Q.(\\E$    ~ a.(  ~ true
      (?<=a|bc)d+?(?!e)          ~ bcd  ~ true
      (?i:A)b                    ~ aB   ~ false
      (?U)^a+b*+$                ~ aab  ~ true
      ^..$                       ~ é    ~ true
      (*UTF8)^.$                 ~ é    ~ true
      (*UTF8)(?i)É               ~ é    ~ true
      (*UTF8)^\\p{Greek}\\p{^Lu} ~ αβ   ~ true
      .*b.*|c                    ~ ab   ~ true
      """)
  void aRegexHasPcresSyntax(String pattern, String text, boolean expected) {
    assertThat(isFound(pattern, text)).isEqualTo(expected);
  }

  @Test
  void aPlainSearchOfALongTextIsWithinTheBudget() {
    assertThat(isFound("(?i).*needle.*", "hay ".repeat(500_000))).isFalse();
  }

  @ParameterizedTest
  @ValueSource(strings = {"^(.*a){20}$", "(((){9999}){9999}){9999}", "^(a+)+\\1$"})
  void endlessBacktrackingIsStopped(String pattern) {
    assertThat(
            catchThrowableOfType(ApiException.class, () -> isFound(pattern, "a".repeat(60) + "!")))
        .hasMessageStartingWith("regex_too_complex: The $regex `" + pattern + "` was stopped");
  }

  @Test
  void aGroupThatRepeatsBeyondTheStackIsRefused() {
    assertThat(
            catchThrowableOfType(
                ApiException.class, () -> isFound("^(a|bc)*$", "a".repeat(1_000_000))))
        .hasMessageContaining("repeats a group too often");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      ['b.d','a','b.c','x.y'] | {'b':{'d':[3],'c':2},'a':1.50}
      ['b.c','b']             | {'b':{'c':2,'d':[3]}}
      ['b','b.d.0']           | {'b':{'c':2,'d':[3]}}
      ['b.d.0']               | {'b':{'d':{'0':3}}}
      """)
  void aProjectionCopiesItsFieldsAsTheyWereWritten(String fields, String expected) {
    assertThat(
            Projection.parse(Json.parse(bytes(fields)))
                .apply(bytes("{'a':1.50,'b':{'c':2,'d':[3]}}")))
        .isEqualTo(bytes(expected));
  }

  private static boolean isFound(String pattern, String text) {
    return Selector.parse(Json.object().set("a", Json.object().put("$regex", pattern)))
        .matches(JsonSlice.of(Json.object().put("a", text)));
  }

  private static String refusal(String selector) {
    return catchThrowableOfType(ApiException.class, () -> parse(selector)).getMessage();
  }

  private static Selector parse(String selector) {
    return Selector.parse(Json.parse(bytes(selector)));
  }

  private static byte[] bytes(String json) {
    return json.replace('\'', '"').getBytes(UTF_8);
  }
}
