package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.viewstream.benchmark.BenchmarkCommand;
import io.viewstream.it.support.Command;
import io.viewstream.it.support.Node;
import io.viewstream.it.support.SharedNode;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

/** Runs the benchmark on tiny sizes. It checks every answer itself, so no figure is looked at. */
@ExtendWith(SharedNode.class)
class BenchmarkIT {
  private static final List<String> TINY =
      List.of("--documents=500", "--warm-up=0", "--runs=1", "--seconds=0.1");

  @TempDir Path folder;

  @Test
  void theShapesGiveAllTheirMeasuresAndLeaveNoDatabase(Node node) {
    StringWriter output = new StringWriter();
    StringWriter errors = new StringWriter();
    int status =
        new CommandLine(new BenchmarkCommand())
            .setOut(new PrintWriter(output))
            .setErr(new PrintWriter(errors))
            .execute(
                Stream.concat(Stream.of(node.url(), "--only=shapes"), TINY.stream())
                    .toArray(String[]::new));
    assertThat(status).as(errors.toString()).isZero();
    assertThat(
            output
                .toString()
                .lines()
                .filter(line -> line.startsWith("| "))
                .map(line -> line.split("\\|", -1)[1].strip()))
        .containsExactly(
            "Measure",
            "32 clients write single documents",
            "99th percentile of those writes",
            "From the last of them until queryable",
            "Create, fill and query a small database",
            "One write wakes 500 longpoll feeds",
            "32 clients read documents",
            "The benchmark's processor time for each",
            "32 clients read pages of 20 rows",
            "The whole changes feed with documents",
            "Update every document, until queryable");
    assertThat(node.client().get("/_all_dbs").text()).doesNotContain("benchmark_");
  }

  @Test
  void thePeersGiveTheSameRowsAsTheViews(Node node) {
    String peers = System.getProperty("viewstream.peers", "");
    String drivers = System.getProperty("viewstream.drivers", "");
    assumeFalse(
        peers.isEmpty() || drivers.isEmpty(),
        "It needs PostgreSQL or MongoDB: their URLs in -Dviewstream.peers, and their drivers' folder in -Dviewstream.drivers.");
    List<String> arguments =
        Stream.of(List.of("benchmark", node.url()), List.of(peers.split(" ", -1)), TINY)
            .flatMap(List::stream)
            .toList();
    try (Command command =
        Command.start(folder, Map.of("VIEWSTREAM_DRIVERS", drivers), arguments)) {
      assertThat(command.exitStatus()).as(command.stderr().toString()).isZero();
      assertThat(command.stdout()).endsWith("Counts and sums were right, and the answers agree.");
    }
  }

  @ParameterizedTest
  @CsvSource({"postgresql, PostgreSQL, postgresql", "mongodb, MongoDB, mongodb-driver-sync"})
  void theDistributionHasNoDriverAndSaysWhichToSupply(String scheme, String product, String jar) {
    Command command = Command.run(folder, "benchmark", scheme + "://ann:secret@127.0.0.1:1/shop");
    assertThat(command.exitStatus()).isEqualTo(1);
    assertThat(command.stderr())
        .containsExactly(
            "The driver for %s is missing. Put the jar %s in a folder, and name the folder in VIEWSTREAM_DRIVERS. See docs/benchmark.md."
                .formatted(product, jar));
  }
}
