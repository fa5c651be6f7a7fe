package io.viewstream.javascript;

import static io.viewstream.javascript.Functions.NO_BUDGET;
import static io.viewstream.javascript.Functions.SANDBOX;
import static io.viewstream.javascript.Functions.json;
import static io.viewstream.javascript.Functions.map;
import static io.viewstream.javascript.Functions.mapOne;
import static io.viewstream.javascript.Functions.program;
import static io.viewstream.javascript.Functions.show;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DocumentTest {
  private static final String DOCUMENT = "{'o':{'n':1},'tags':['b','a'],'none':[],'empty':{}}";

  /** Describes a value exactly: order, attributes, prototypes, negative zero. */
  private static final String COMPARE_WITH_PARSE_AND_FREEZE =
      """
      const freeze = v => typeof v == 'object' && v ? (Object.values(v).forEach(freeze), Object.freeze(v)) : v;
      const describe = v => typeof v != 'object' || !v ? [typeof v, String(v), Object.is(v, -0)]
        : [Object.isFrozen(v), Object.getPrototypeOf(v).constructor.name, Reflect.ownKeys(v).map(k => {
            const p = Object.getOwnPropertyDescriptor(v, k);
            return [k, p.writable, p.enumerable, p.configurable, describe(p.value)];
          })];
      d => emit(toJSON(describe(d.value)) == toJSON(describe(freeze(JSON.parse(d.text)))) || d.text)""";

  private static final List<String> STRINGS =
      List.of(
          "",
          "a",
          "b",
          "0",
          "10",
          "4294967295",
          "__proto__",
          "length",
          "é😀",
          "\\u0061",
          "\\ud800",
          "\\\"",
          "\\\\",
          "\\n\\/",
          "long".repeat(30));
  private static final List<String> SCALARS =
      List.of(
          "true",
          "false",
          "null",
          "0",
          "-0",
          "-0.0",
          "-7",
          "1.0",
          "0.1",
          "999999999",
          "2147483648",
          "12345678901234567890123",
          "1E+2",
          "5e-324",
          "1e400",
          "-1e-400");

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "d.o.n = 9; d.o.m = 1; delete d.o.n; d.empty.x = 1; emit(d.o, d.empty)|{'n':1}={}",
        "d.tags[0] = 'z'; d.tags[2] = 'z'; d.tags.length = 0; d.tags.x = 1; emit(d.tags, d.tags.x)|['b','a']",
        "'use strict'; d.o.n = 9|map_error",
        "'use strict'; d.tags[0] = 9|map_error",
        "d.tags.sort()|map_error",
        "d.tags.reverse()|map_error",
        "d.tags.pop()|map_error",
        "d.tags.shift()|map_error",
        "d.tags.unshift(1)|map_error",
        "d.tags.splice(0, 1)|map_error",
        "d.tags.fill(0)|map_error",
        "d.tags.copyWithin(0, 1)|map_error",
        "d.tags.push('c')|map_error",
        "d.none.push('c')|map_error",
        "Object.assign(d.o, {n: 2})|map_error",
        "Object.setPrototypeOf(d.o, null)|map_error",
        "emit(d.tags.slice().sort(), d.tags.toSorted())|['a','b']=['a','b']",
        "var t = d.tags.concat(); t.push(1); var o = {...d.o}; o.n++; emit(t, o)|['b','a',1]={'n':2}"
      })
  void isDeeplyFrozen(String statements, String rows) {
    Program program = program("function(d){" + statements + "}", "d => emit(d)");

    assertThat(map(program, DOCUMENT, DOCUMENT)).hasSize(2).containsOnly(rows + " | " + DOCUMENT);
  }

  @Test
  void equalsWhatParsingAndFreezingInJavaScriptGives() {
    Random random = new Random(1);
    List<byte[]> documents = new ArrayList<>();
    for (int i = 0; i < 300; i++) {
      String value = randomJson(random, 3);
      String text = value.replace("\\", "\\\\").replace("\"", "\\\"").replace("\n", "\\n");
      documents.add(json(" {'value':" + value + ",'text':'" + text + "'} "));
    }

    assertThat(SANDBOX.map(program(COMPARE_WITH_PARSE_AND_FREEZE), documents, NO_BUDGET))
        .hasSize(300)
        .extracting(views -> show(views.get(0)))
        .containsOnly("true");
  }

  @Test
  void mayHaveVeryManyMembers() {
    String document =
        IntStream.range(0, 100_000)
            .mapToObj(i -> "'k" + i + "':" + i)
            .collect(Collectors.joining(",", "{", "}"));

    assertThat(
            mapOne(
                "function(d){ d.k7 = 0; d.x = 1; emit([d.k7, d.x], Object.keys(d).length) }",
                document))
        .isEqualTo("[7,null]=100000");
  }

  @Test
  void mayBeWalkedByRecursionAtTheGreatestDepth() {
    String document = "{'a':".repeat(500) + "1" + "}".repeat(500);
    String walk =
        """
        function(d) {
          (function walk(v, depth) {
            if (typeof v == 'object') Object.keys(v).forEach(k => walk(v[k], depth + 1));
            else emit(depth, d);
          })(d, 0);
        }""";

    assertThat(mapOne(walk, document)).isEqualTo("500=" + document);
  }

  @Test
  void mayBeEightMegabytesWithinTheDefaultAllocationLimit() {
    String items =
        String.join(
            ",", Collections.nCopies(160_000, "{'name':'two words','price':1.5,'tags':['a','b']}"));
    Program program =
        program(
            "d => emit(sum(d.items.filter(i => i.tags.includes('b')).map(i => i.price)))",
            "d => emit(toJSON(d).length)",
            "function(d){ var n = {}; d.items.forEach(i => i.name.split(' ').forEach(w => n[w] = (n[w] || 0) + 1)); emit(n) }");

    try (Sandbox sandbox = new Sandbox(Functions.ON_GRAAL.with(CallLimits.TIME, "1m"))) {
      assertThat(map(sandbox, program, "{'items':[" + items + "]}"))
          .containsExactly("240000 | 8000011 | {'two':160000,'words':160000}");
    }
  }

  private static String randomJson(Random random, int depth) {
    int kind = random.nextInt(depth == 0 ? 2 : 5);
    if (kind == 0 && random.nextBoolean()) {
      return random.nextInt(1 << 20) + "." + random.nextInt(Integer.MAX_VALUE);
    }
    if (kind < 2) {
      return kind == 0 ? pick(random, SCALARS) : '"' + pick(random, STRINGS) + '"';
    }
    int size = depth == 1 && random.nextInt(20) == 0 ? 150 : random.nextInt(5);
    String space = pick(random, List.of("", " ", "\n "));
    List<String> parts = new ArrayList<>();
    for (int i = 0; i < size; i++) {
      String name = kind == 2 ? "" : '"' + pick(random, STRINGS) + '"' + space + ":";
      parts.add(space + name + space + randomJson(random, depth - 1) + space);
    }
    return (kind == 2 ? "[%s]" : "{%s}").formatted(String.join(",", parts) + space);
  }

  private static String pick(Random random, List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
