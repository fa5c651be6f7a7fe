package io.viewstream.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.simulator.runtime.Fault;
import io.viewstream.simulator.runtime.Recovery;
import io.viewstream.simulator.runtime.Scheduler;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class SimulatorTest {
  /** These take about a minute. */
  private static final int SEEDS = 200;

  private final ByteArrayOutputStream output = new ByteArrayOutputStream();
  private final Simulator simulator =
      new Simulator(new PrintStream(output, true, StandardCharsets.UTF_8), 60);

  @AfterEach
  void close() {
    simulator.close();
  }

  /** The other process starts at a later seed, so its caches and its threads have another past. */
  @Test
  void seedsPassAndHaveTheSameHashesInAnotherProcess() throws IOException, InterruptedException {
    assertThat(simulator.run(LongStream.rangeClosed(1, SEEDS)))
        .withFailMessage(this::printed)
        .isTrue();

    Process other =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-XX:ActiveProcessorCount=7",
                "-cp",
                System.getProperty("java.class.path"),
                Simulator.class.getName(),
                String.valueOf(SEEDS - 9),
                String.valueOf(SEEDS))
            .redirectErrorStream(true)
            .start();
    List<String> repeated =
        seedLines(new String(other.getInputStream().readAllBytes(), StandardCharsets.UTF_8));

    assertThat(repeated).isEqualTo(seedLines(printed()).subList(SEEDS - 10, SEEDS));
    assertThat(repeated)
        .map(line -> line.replaceFirst("seed [0-9]+ ok ", ""))
        .doesNotHaveDuplicates()
        .allMatch(hash -> hash.matches("[0-9a-f]{16}"));
    assertThat(other.waitFor()).isZero();
  }

  /**
   * 1647 and 8947: a node that was paused in a bucket refresh put the next one off for too long.
   * 8692: the model forgot that a replication which has waited longer goes first. 386: it forgot
   * that a published view has rows from writes that a restore undid. 582: it forgot that a purge
   * can take a revision from under a replication. 1268: it forgot that a clock which is set back
   * delays the expiry of tombstones.
   */
  @Test
  void seedsThatOnceFailedPass() throws InterruptedException {
    assertThat(simulator.run(LongStream.of(386, 582, 1268, 1647, 8692, 8947)))
        .withFailMessage(this::printed)
        .isTrue();
  }

  @Test
  void aFailureIsReportedWithTheEndOfItsTraceAndItsSeed() throws InterruptedException {
    Scheduler scheduler = new Scheduler(7);
    Runnable failing =
        () -> {
          IntStream.range(0, 100).forEach(step -> scheduler.trace().add("step " + step));
          throw new AssertionError("a rule is broken");
        };
    Optional<Throwable> failure =
        scheduler.run(() -> scheduler.inParallel("client", List.of(failing)));

    assertThat(simulator.report(new Simulation(7, scheduler.trace(), failure))).isFalse();

    List<String> lines = printed().lines().toList();
    assertThat(lines.get(0)).endsWith(" client-0: step 40");
    assertThat(lines.get(60)).isEqualTo("java.lang.AssertionError: a rule is broken");
    assertThat(lines).last().isEqualTo("seed 7 FAILED " + scheduler.trace().hash());
  }

  @Test
  void onlyALongRunFailsForWhatNeverOccurred() {
    Map<Enum<?>, Long> counts = Map.of(Fault.NODE_KILLED, 3L, Recovery.TOPIC_REPLAYED, 0L);

    assertThat(simulator.summarize(Simulator.LONG_RUN - 1, counts)).isTrue();
    assertThat(simulator.summarize(Simulator.LONG_RUN, counts)).isFalse();

    assertThat(printed().lines())
        .contains("         3 fault: node killed")
        .endsWith("FAILED, because these never occurred: recovery: topic replayed");
  }

  private static List<String> seedLines(String text) {
    return text.lines().filter(line -> line.startsWith("seed ")).toList();
  }

  private String printed() {
    return output.toString(StandardCharsets.UTF_8);
  }
}
