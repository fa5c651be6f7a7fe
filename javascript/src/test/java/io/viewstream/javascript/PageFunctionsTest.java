package io.viewstream.javascript;

import static io.viewstream.javascript.Functions.SANDBOX;
import static io.viewstream.javascript.Functions.json;
import static io.viewstream.javascript.Functions.mapOne;
import static io.viewstream.javascript.Functions.program;
import static io.viewstream.javascript.Functions.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.settings.Settings;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PageFunctionsTest {
  private static final Sandbox STRICT =
      new Sandbox(
          Settings.DEFAULTS
              .with("javascript", "time_limit", "200ms")
              .with("javascript", "allocation_limit_mb", "16"));
  private static final byte[] REQUEST = json("{'query':{},'headers':{}}");

  @BeforeAll
  static void loadClasses() {
    list(
        SANDBOX,
        program("() => { start({}); while (getRow()) send('x'.repeat(70000)) }"),
        new Host(2));
  }

  @AfterAll
  static void stop() {
    STRICT.close();
  }

  /** Gives batches of one row each, which are numbered from 1, and keeps the output. */
  private static class Host implements ListHost {
    final List<String> pieces = new ArrayList<>();
    final int batches;
    int given;

    Host(int batches) {
      this.batches = batches;
    }

    @Override
    public ListHost.Rows nextRows() {
      given++;
      return new ListHost.Rows(List.of(json("{'key':" + given + "}")), given < batches);
    }

    @Override
    public void write(ListHost.Output output) {
      pieces.add(text(output.text()));
    }
  }

  private static String list(Sandbox sandbox, Program program, Host host) {
    ListHost.Output end =
        new PageFunctions(sandbox).list(program, json("{}"), REQUEST, host.nextRows(), host);
    return String.join("", host.pieces) + text(end.text());
  }

  @Test
  void aListReadsOnlyTheBatchesThatItAsksFor() {
    Host host = new Host(100);

    assertThat(list(SANDBOX, program("() => getRow().key + ' ' + getRow().key"), host))
        .isEqualTo("1 2");
    assertThat(host.given).isEqualTo(2);
  }

  @Test
  void outputLeavesInPiecesThatSplitNoSurrogatePair() {
    Host host = new Host(1);

    String all =
        list(
            SANDBOX,
            program("() => { send('x'.repeat(65535)); send('🚀'[0]); send('🚀'[1]); return '!' }"),
            host);

    assertThat(host.pieces).containsExactly("x".repeat(65_535));
    assertThat(all).isEqualTo("x".repeat(65_535) + "🚀!");
  }

  @Test
  void aPausedListUsesNoTimeAndHoldsUpNoOtherCallOfItsFunction() {
    Program program =
        program(
            "() => { const {key} = getRow(); send(' '.repeat(65536)); return key + (getRow()?.key ?? 0) }");
    Host slow =
        new Host(2) {
          @Override
          public void write(ListHost.Output output) {
            pieces.add(list(STRICT, program, new Host(1)).strip() + " meanwhile, ");
            new CompletableFuture<Boolean>()
                .completeOnTimeout(true, 300, TimeUnit.MILLISECONDS)
                .join();
          }
        };

    assertThat(list(STRICT, program, slow)).isEqualTo("1 meanwhile, 3");
  }

  @Test
  void eachBatchRenewsTheLimits() {
    Program program =
        program(
            """
        () => {
          const text = 'a'.repeat(20000);
          let rows = 0;
          while (getRow()) {
            rows += new Uint8Array(4e6).length / 4e6;
            for (const end = Date.now() + 40; Date.now() < end;) text.indexOf('ab');
          }
          return rows;
        }""");

    assertThat(list(STRICT, program, new Host(10))).isEqualTo("10");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "getRow(); getRow(); for (;;);|timeout",
        "while (getRow()); getRow(); for (;;);|timeout",
        "const text = 'x'.repeat(70000); for (;;) send(text);|out_of_memory",
        "getRow(); getRow(); new Uint8Array(3e7)|out_of_memory"
      })
  void aListThatTakesNoMoreRowsStaysWithinTheLimits(String code, String error) {
    assertThatThrownBy(() -> list(STRICT, program("() => {" + code + "}"), new Host(3)))
        .hasMessageStartingWith(
            "internal_server_error: The list function f0 of db/_design/d failed with " + error);
  }

  @Test
  void aFailureOfTheHostEndsTheFunctionAndReachesTheCaller() {
    Program program =
        program("() => { try { while (getRow()); } catch (e) { for (;;); } return 'whole' }");
    IllegalStateException failure = new IllegalStateException("gone");
    Host failing =
        new Host(5) {
          @Override
          public ListHost.Rows nextRows() {
            if (given == 2) {
              throw failure;
            }
            return super.nextRows();
          }
        };

    assertThatThrownBy(() -> list(SANDBOX, program, failing)).isSameAs(failure);
    assertThat(list(SANDBOX, program, new Host(5))).isEqualTo("whole");
  }

  @Test
  void aListThatChangesABuiltInRunsOnceAndLeavesNoTrace() {
    Program program =
        program(
            "() => { send(typeof [].last); Array.prototype.last = 1; start = 1; for (let row; row = getRow();) send(row.key) }");

    for (int call = 0; call < 3; call++) {
      assertThat(list(SANDBOX, program, new Host(3))).isEqualTo("undefined123");
    }
  }

  @Test
  void aResponseOverTheLimitIsRefused() {
    assertThatThrownBy(
            () ->
                new PageFunctions(SANDBOX)
                    .show(program("() => 'x'.repeat(16e6)"), Optional.empty(), REQUEST))
        .hasMessageStartingWith("render_error")
        .hasMessageEndingWith("It gave more than 16000000 bytes at once.");
  }

  @Test
  void mapFunctionsLackTheHelpers() {
    assertThat(mapOne("d => emit(typeof start + typeof send)", "{}"))
        .isEqualTo("'undefinedundefined'");
  }
}
