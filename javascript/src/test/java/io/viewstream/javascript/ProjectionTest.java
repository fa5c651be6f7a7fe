package io.viewstream.javascript;

import static io.viewstream.javascript.Functions.json;
import static io.viewstream.javascript.Functions.map;
import static io.viewstream.javascript.Functions.program;
import static io.viewstream.javascript.Functions.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.settings.Settings;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ProjectionTest {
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
        "d => { Object.prototype.me = function() { return this }; emit(d.me().b.c) }"
      })
  void aFunctionSeesEveryMemberThatItReads(String text) {
    assertThat(map(program("d => emit(d.n)", text), DOCUMENT, DOCUMENT))
        .containsExactly("-1.5 | 2", "-1.5 | 2");
  }

  @Test
  void membersThatNoFunctionNamesAreNotBuilt() {
    CallLimits limits = CallLimits.from(Settings.DEFAULTS);
    Program program = program("d => emit(d.a)", "function(doc){ if (doc.b) emit(doc.b.c) }");
    LimitEnforcer enforcer = new LimitEnforcer(limits);
    try (ContextFactory contexts = new ContextFactory();
        ProgramContext context =
            new ProgramContext(
                contexts.create(), program, limits, new FunctionLog(System::nanoTime))) {
      context.enter();
      for (int i = 0; i < 2; i++) {
        context.select(i, false);
        context.function(enforcer);
      }
      byte[] built = context.writer().bytes(context.document(json(DOCUMENT)));
      context.leave();

      assertThat(text(built)).isEqualTo("{'a':1,'b':{'c':2}}");
    }
  }
}
