package io.viewstream.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class SimulatorTest {
  private static final int SEEDS = 300;

  private final ByteArrayOutputStream output = new ByteArrayOutputStream();
  private final Simulator simulator =
      new Simulator(new PrintStream(output, true, StandardCharsets.UTF_8), 60);

  @AfterEach
  void close() {
    simulator.close();
  }

  @Test
  void seedsPassAndReachEveryFaultAndRecoveryPath() throws InterruptedException {
    assertThat(simulator.run(LongStream.rangeClosed(1, SEEDS)))
        .withFailMessage(this::printed)
        .isTrue();
  }

  private String printed() {
    return output.toString(StandardCharsets.UTF_8);
  }
}
