package io.viewstream.monitoring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.abort;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class AlertRulesTest {
  private static final Path FOLDER = Path.of("prometheus");

  private static List<String> captured(String pattern, Path file) throws IOException {
    return Pattern.compile(pattern)
        .matcher(Files.readString(file))
        .results()
        .map(match -> match.group(1))
        .toList();
  }

  @Test
  void promtoolSeesEachAlertFireAndClear() throws IOException, InterruptedException {
    Process promtool;
    try {
      promtool =
          new ProcessBuilder("promtool", "test", "rules", "alerts.test.yml")
              .directory(FOLDER.toFile())
              .redirectErrorStream(true)
              .start();
    } catch (IOException absent) {
      abort("promtool, which comes with Prometheus, is not on the PATH.");
      return;
    }
    String output = new String(promtool.getInputStream().readAllBytes(), UTF_8);

    assertThat(promtool.waitFor()).as(output).isZero();
  }

  @Test
  void eachAlertHasATestAndLeadsToItsEntryInTheRunbook() throws IOException {
    Path rules = FOLDER.resolve("alerts.yml");
    List<String> alerts = captured("- alert: (\\w+)", rules);

    assertThat(captured("alertname: (\\w+)", FOLDER.resolve("alerts.test.yml")))
        .hasSameElementsAs(alerts);
    assertThat(captured("### (Viewstream\\w+)", Path.of("../docs/operations.md")))
        .isNotEmpty()
        .isEqualTo(alerts);
    assertThat(captured("runbook: docs/operations.md#(\\w+)", rules))
        .isEqualTo(alerts.stream().map(name -> name.toLowerCase(Locale.ROOT)).toList());
  }
}
