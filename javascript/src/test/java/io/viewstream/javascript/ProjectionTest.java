package io.viewstream.javascript;

import static io.viewstream.javascript.Functions.json;
import static io.viewstream.javascript.Functions.map;
import static io.viewstream.javascript.Functions.program;
import static io.viewstream.javascript.Functions.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.settings.Settings;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ProjectionTest {
  private static final ContextFactory CONTEXTS = new ContextFactory();

  private static final String DOCUMENT =
      "{'skipped':[{'a':'}]\\\\'},'\\'',-1e3] ,'s':'x,}','t':true,'\\u0061':1,'n':-1.5,'aé':2,'b':{'c':2},'z':null}";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "function(d){ emit(d.a + 1) }",
        "function named ( $d ) { emit($d\n?. b.c) }",
        "d => emit(d.aé)",
        "d => emit(d['b'].c)",
        "d => emit(d./* */b.c)",
        "d => { var e = d; emit(e.b.c) }",
        "d => { with (d) emit(b.c) }",
        "d => emit({d}.d.b.c)",
        "d => emit({...d}.b.c)",
        "d => emit(+`${d.b.c}`)",
        "d => emit(1 + ('b' in d))",
        "d => emit(1 + d.hasOwnProperty('b'))",
        "d => emit(d.valueOf().b.c)",
        "d => emit(\\u0064.b.c)",
        "d => emit(d.\\u0062.c)",
        "d => emit(eval('\\x64').b.c)",
        "function(d){ emit(arguments[0].b.c) }",
        "function f(d){ emit((f['argu' + 'ments']?.[0] ?? {b: {c: 2}}).b.c) }",
        "(d, e = d) => emit(e.b.c)",
        "({b}) => emit(b.c)",
        "(...all) => emit(all.at(0).b.c)",
        "(function(d, e){ emit(e.b.c) }).bind(null, 0)",
        "new Proxy(d => 0, {apply: (f, self, [e]) => emit(e.b.c)})",
        "Object.defineProperty(Object.prototype, 'me', {get() { return this }}); d => emit(d.me.b.c)",
        "d => { Object.prototype.me = function() { return this }; emit(d.me().b.c) }",
        "d => emit(d['b' + ''].c)",
        "d => emit(d?.['b'].c)",
        "d => { var {b} = d; emit(b.c) }",
        "d => { var e; ({e = d} = {}); emit(e.b.c) }",
        "d => emit((({b}) => b.c)(d))",
        "d => emit(((e = d) => e.b.c)())",
        "d => emit(Reflect.get(d, 'b').c)",
        "d => emit(function() { return this.b.c }.call(d))",
        "d => emit((0, d).b.c)",
        "d => emit(((s, e) => e.b.c)`${d}`)",
        "d => emit([...[d]][0].b.c)",
        "d => { for (var k in d) if (k == 'b') emit(2) }",
        "d => { for (var e of [d]) emit(e.b.c) }",
        "d => { try { throw d } catch ({b}) { emit(b.c) } }",
        "d => { try { throw {} } catch ({e = d}) { emit(e.b.c) } }",
        "d => { switch (2) { case d.b.c: emit(2) } }",
        "d => emit({[d.b.c]: 2}[2])",
        "d => emit({get e() { return d }}.e.b.c)",
        "d => emit(new class { e = d }().e.b.c)",
        "d => emit(new class { constructor() { this.e = d } }().e.b.c)",
        "d => emit(new class { [d.b.c] = 2 }()[2])",
        "d => { class A { static { emit(d.b.c) } } }",
        "d => { class A extends (emit(d.b.c), Object) {} }",
        "d => emit(function*() { yield d }().next().value.b.c)",
        "d => { with ({}) emit(d.b.c) }",
        "d => emit((() => \\u0065val('d'))().b.c)",
        "function(d){ emit((() => arguments[0])().b.c) }",
        "d => { [{c: 1}].forEach(d => d.c); emit(d.b.c) }",
        "d => { { let d = {}; d.c = 1 } emit(d.b.c) }",
        "function(d){ var d; emit(d.b.c) }",
        "d => emit(d.__proto__ === Object.prototype && d.b.c)",
        "({m(d) { emit(d.b.c) }}).m",
        "async d => emit(d.b.c)",
        "new Function('d', 'emit(d.b.c)')",
        "d => { var p = Object.prototype; p.me = p.valueOf; var e = d.me(); delete p.me; emit(e.b.c) }"
      })
  void aFunctionSeesEveryMemberThatItReads(String text) {
    assertThat(map(program("d => emit(d.n)", text), DOCUMENT, DOCUMENT))
        .containsExactly("-1.5 | 2", "-1.5 | 2");
  }

  @Test
  void membersThatNoFunctionNamesAreNotBuilt() {
    assertThat(built(DOCUMENT, "d => emit(d.a)", "function(doc){ if (doc.b) emit(doc.b.c) }"))
        .isEqualTo("{'a':1,'b':{'c':2}}");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "d => emit(d /* d */ . /* eval */ a)",
        "d => emit('d, arguments', d?.a)",
        "d => emit(/d.b/.test(`d.b ${d.a}`))",
        "d => emit({d: d.a}.d)",
        "d => emit(\\u0064.\\u0061)",
        "d => emit(d.a.toFixed(), d.a['x'])",
        "d => [1].forEach(n => emit(n, d.a))",
        "function helper(e) { return e.b } function(d){ emit(helper(d.a)) }"
      })
  void onlyCodeThatReadsAMemberOfTheParameterCounts(String text) {
    assertThat(built("{'a':1,'b':2}", text)).isEqualTo("{'a':1}");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "d => emit(d['a'])",
        "d => emit({[d]: 1})",
        "d => emit(d)",
        "function(d){ emit(arguments.length) }",
        "d => eval('1')",
        "d => { with (Math) emit(d.a) }",
        "d => { var e = d }",
        "d => { var {a} = d }",
        "d => { { let d = 1 } }",
        "d => d.a()",
        "d => (d.a)()",
        "d => d?.a?.()",
        "d => d.a`x`",
        "d => emit(d.constructor)",
        "d => emit(d.__proto__)",
        "(d = {}) => emit(d.a)",
        "function*(d){ emit(d.a) }"
      })
  void anyOtherUseOfTheParameterTakesTheWholeDocument(String text) {
    assertThat(built("{'a':1,'b':2}", text, "d => emit(d.a)")).isEqualTo("{'a':1,'b':2}");
  }

  @Test
  void aVeryLongFunctionTakesTheWholeDocument() {
    assertThat(built("{'a':1,'b':2}", "d => emit(" + " ".repeat(100_000) + "d.a)"))
        .isEqualTo("{'a':1,'b':2}");
  }

  @AfterAll
  static void close() {
    CONTEXTS.close();
  }

  /** Returns as much of the document as is built for these functions. */
  private static String built(String document, String... functions) {
    CallLimits limits = CallLimits.from(Settings.DEFAULTS);
    Program program = program(functions);
    LimitEnforcer enforcer = new LimitEnforcer(limits);
    try (ProgramContext context =
        new ProgramContext(CONTEXTS.create(), program, limits, new FunctionLog(System::nanoTime))) {
      context.enter();
      for (int i = 0; i < functions.length; i++) {
        context.select(i, false);
        context.function(enforcer);
      }
      byte[] built = context.writer().bytes(context.document(json(document)));
      context.leave();

      return text(built);
    }
  }
}
