package io.viewstream.javascript;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Generates map functions and documents from a seed. Most values have the type that their use
 * expects, so that most calls can stay compiled. The others are chosen to be awkward.
 */
final class RandomMaps {
  private static final String[] NUMBERS = {
    "0",
    "1",
    "2",
    "3",
    "7",
    "10",
    "-1",
    "-3",
    "0.5",
    "2.5",
    "-2.5",
    "1.0",
    "19.99",
    "1e3",
    "-0",
    "0.1",
    "1e21",
    "1e-7",
    "123456789.125",
    "2147483647",
    "-2147483648",
    "4294967296",
    "9007199254740993",
    "123456789012345680000",
    "0.49999999999999994",
    "-0.2",
    "5e-324",
    "1e400"
  };

  /** Each is valid between the quotes of both JSON and JavaScript. */
  private static final String[] STRINGS = {
    "",
    "a",
    "b",
    "post",
    "Post",
    "a-b-c",
    "-",
    "2024-05-17",
    "08",
    "12",
    "0",
    " x y\\t\\n",
    "n",
    "s",
    "length",
    "constructor",
    "Björn",
    "İß",
    "\\u00e9",
    "🚀",
    "\\ud83d\\ude80!",
    "\\ud83d",
    "q\\\"\\\\\\/",
    "\\u0001\\u001f\\b\\f\\r",
    "\\u007f\\u2028\\u00a0",
    "\\\\ud800",
    "?",
    "},]"
  };

  private static final String[] ODD_NAMES = {
    "n",
    "s",
    "\\u006e",
    "0",
    "7",
    "1x",
    "",
    "é",
    "a b",
    "?",
    "\\ud83d",
    "length",
    "toJSON",
    "constructor",
    "__proto__",
    "toString",
    "valueOf",
    "hasOwnProperty",
    "forEach"
  };

  /**
   * The alternatives of each symbol, which is written as {@code #} and a letter: a Number, a Text,
   * a List, an Object, a Condition, any Value, a Statement, and the statements of a loop's Body.
   */
  private static final Map<Character, String[]> LEAVES =
      Map.of(
          'N',
              new String[] {
                "#n", "#i", "d.n", "d.m", "d.o.n", "i", "d['n']", "d.a.length", "d.s.length"
              },
          'T', new String[] {"#t", "d.s", "d.t", "d.o.s", "d._id", "t"},
          'L', new String[] {"d.a", "d.a", "d.b", "d.o.a", "list", "[]"},
          'O', new String[] {"d", "d.o", "({})"},
          'C', new String[] {"d.n", "d.v", "d.missing", "true", "false"},
          'V',
              new String[] {
                "#N",
                "#T",
                "#L",
                "d.v",
                "d.v",
                "d.o",
                "v",
                "v",
                "null",
                "undefined",
                "d.missing",
                "true"
              },
          'S', new String[] {"emit(#V);", "emit(#V, #V);", "v = #V;"},
          'B', new String[] {"emit(v, i);"});

  private static final Map<Character, String[]> BRANCHES =
      Map.of(
          'N',
              new String[] {
                "(#N + #N)",
                "(#N - #N)",
                "(#N * #N)",
                "(#N / #N)",
                "(#N % #N)",
                "(- #N)",
                "(+ #N)",
                "i++",
                "(--i)",
                "(i += #N)",
                "(i *= #N)",
                "(#T).length",
                "(#L).length",
                "(#T).indexOf(#T)",
                "(#L).indexOf(#V)",
                "Math.floor(#N)",
                "Math.round(#N)",
                "Number(#N)",
                "Number(d.t)",
                "parseInt(d.t, 10)",
                "parseInt(#V)",
                "list.push(#V)",
                "(#C ? #N : #N)"
              },
          'T',
              new String[] {
                "(#T + #T)",
                "(#T + #N)",
                "(#V + #T)",
                "`${#N}:${#T}`",
                "(t += #T)",
                "(typeof #V)",
                "(#T).toLowerCase()",
                "(#T).toUpperCase()",
                "(#T).trim()",
                "(#T).slice(#i)",
                "(#T).slice(#i, #i)",
                "(#T).slice(#N)",
                "(#T).substring(#i, #i)",
                "(#T).substring(#i)",
                "(#T).substr(#i, #i)",
                "(#T).substr(#i)",
                "(#T)[0]",
                "(#T || #T)"
              },
          'L',
              new String[] {
                "[#V]",
                "[#V, #V]",
                "[#N, #N, #N]",
                "(#T).split('-')",
                "(#T).split(#T)",
                "Object.keys(#O)",
                "(d.missing || #L)"
              },
          'O',
              new String[] {
                "({n: #N, s: #T})", "({b: #V, 'a b': #V, v})", "({toJSON: #V, length: #N})"
              },
          'C',
              new String[] {
                "(#V === #V)",
                "(#V !== #V)",
                "(#V == #V)",
                "(#T == #T)",
                "(#N != #N)",
                "(#V == null)",
                "(#N < #N)",
                "(#N >= #N)",
                "(#T <= #T)",
                "(#T > #T)",
                "(#V < #V)",
                "(d.missing >= #V)",
                "(!#V)",
                "(#C && #C)",
                "(#C || #C)",
                "Array.isArray(#V)",
                "isArray(#V)",
                "(#T).startsWith(#T)",
                "(#T).endsWith(#T)",
                "(#T).includes(#T)",
                "(#L).includes(#V)",
                "(#O).hasOwnProperty(#T)",
                "(typeof #V === 'number')"
              },
          'V',
              new String[] {
                "#N",
                "#T",
                "#L",
                "#O",
                "#C",
                "(#L)[#i]",
                "(#L)[#V]",
                "(#O)[#V]",
                "(#O)[#o]",
                "(#V)?.n",
                "d.missing?.[i++]",
                "d.missing?.n.s",
                "(#V ?? #V)",
                "(#V && #V)",
                "(#V, #V)",
                "(#C ? #V : #V)"
              },
          'S',
              new String[] {
                "emit(#V, #V);",
                "emit(#V, #V);",
                "emit(#N, #T);",
                "emit([#T, #N], #C);",
                "emit();",
                "#S #S",
                "if (#C) { #S }",
                "if (#C) { #S } else { #S }",
                "if (#C) return;",
                "if (d.n === 7) throw #T;",
                "list.push(#V, #V);",
                "if (d.m === 1) (#L).push(1);",
                "for (var j = 0; j < d.a.length; j++) { v = d.a[j]; #B }",
                "for (let c = 0, n = 3; c < n; ++c) { v = c; #B }",
                "for (var k in #O) { v = k; #B }",
                "for (k in d.a) { v = d.a[k]; t = k; #B }",
                "for (const v2 of #L) { v = v2; if (list.length > 9) break; #B }",
                "for (let t in #V) { #B }",
                "for (v of d.b) { #B }",
                "(#L).forEach(function (v, i) { var u; emit(u, i); u = v; #S });",
                "(#L).forEach((x, y, z, w) => emit([x, y, w], z === d.a));",
                "d.missing?.forEach(x => { #S });",
                "{ let v = #N; const t = d.s; emit(t, v); }",
                "{ if (d.m === 2) emit(late); let late; emit(late); late = 1; }",
                "{ if (d.m === 3) late = 2; let late = 0; }",
                "if (#C) { stray = #V; } if (d.m !== 0) stray = 1; emit(stray);",
                "emit(hoisted); var hoisted = #V;"
              },
          'B', new String[] {"#S", "if (#C) continue; #S", "#S if (#C) break;", "emit(v); #S"});

  private final Random random;

  RandomMaps(long seed) {
    random = new Random(seed * 0x9E3779B97F4A7C15L);
  }

  String function() {
    String head = pick("function (d)", "function map(d, extra)", "d =>", "(d) =>");
    String strict = random.nextInt(8) == 0 ? "'use strict'; " : "";
    return head + " { " + strict + expand("var i = 0, t = 'x', v, list = []; #S #S }", 3);
  }

  private String expand(String template, int depth) {
    StringBuilder code = new StringBuilder();
    for (int at = 0; at < template.length(); at++) {
      char next = template.charAt(at);
      code.append(next == '#' ? symbol(template.charAt(++at), depth) : String.valueOf(next));
    }
    return code.toString();
  }

  private String symbol(char symbol, int depth) {
    return switch (symbol) {
      case 'n' -> "(" + pick(NUMBERS) + ")";
      case 'i' -> "(" + (random.nextInt(10) - 3) + ")";
      case 't' -> '"' + pick(STRINGS) + '"';
      case 'o' -> '"' + pick(ODD_NAMES) + '"';
      default -> {
        boolean isValue = symbol != 'S' && symbol != 'B';
        char chosen = isValue && random.nextInt(30) == 0 ? 'V' : symbol;
        boolean leaf = depth <= 0 || (isValue && random.nextInt(4) == 0);
        yield expand(
            pick(Objects.requireNonNull((leaf ? LEAVES : BRANCHES).get(chosen))), depth - 1);
      }
    };
  }

  String document() {
    return object(2);
  }

  private String object(int depth) {
    List<String> members = new ArrayList<>();
    for (String name : List.of("_id", "n", "m", "s", "t", "a", "b", "o", "v")) {
      if (random.nextInt(depth > 0 ? 40 : 2) != 0) {
        members.add(member(name, random.nextInt(25) == 0 ? value(depth) : usual(name, depth)));
      }
    }
    if (random.nextInt(8) == 0) {
      members.add(member(pick(ODD_NAMES), value(depth)));
    }
    Collections.shuffle(members, random);
    return "{" + space() + String.join("," + space(), members) + "}";
  }

  private String member(String name, String value) {
    return '"' + name + '"' + space() + ":" + space() + value + space();
  }

  private String usual(String name, int depth) {
    return switch (name) {
      case "n", "m" -> pick(NUMBERS);
      case "_id", "s" -> '"' + pick(STRINGS) + '"';
      case "t" -> '"' + pick("08", "12", "2024", "0", "a-b") + '"';
      case "a", "b" -> array(depth);
      case "o" -> depth > 0 ? object(depth - 1) : "{}";
      default -> value(depth);
    };
  }

  private String array(int depth) {
    return Stream.generate(() -> value(depth - 1) + space())
        .limit(random.nextInt(4))
        .collect(Collectors.joining("," + space(), "[" + space(), "]"));
  }

  private String value(int depth) {
    return random.nextInt(5) == 0
        ? pick("null", "true", "false")
        : usual(depth > 0 ? pick("n", "s", "a", "o") : pick("n", "s"), depth);
  }

  private String space() {
    return random.nextInt(20) == 0 ? pick(" ", "\n", "\t\r ") : "";
  }

  private String pick(String... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
