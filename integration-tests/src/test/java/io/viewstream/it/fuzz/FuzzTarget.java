package io.viewstream.it.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.api.BugDetectors;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.error.ApiException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/** Jazzer's entry point. An input's first byte picks the parser. */
public final class FuzzTarget {
  private static final Parser[] PARSERS = Parser.values();

  private FuzzTarget() {}

  /** Puts the seeds into the folder that the run starts from. */
  public static void fuzzerInitialize(String[] arguments) throws IOException {
    // Jazzer takes any connection for a finding, even one to the server under test.
    var unused =
        BugDetectors.allowNetworkConnections(
            (host, port) -> host.equals("127.0.0.1") || host.equals("localhost"));
    for (Parser parser : PARSERS) {
      int number = 0;
      for (byte[] seed : parser.seeds()) {
        Files.write(
            Path.of(arguments[0], parser + "-" + number++),
            new ByteWriter(1).put(List.of(PARSERS).indexOf(parser)).put(seed).toArray());
      }
    }
  }

  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    if (input.length > 0) {
      try {
        PARSERS[(input[0] & 0xFF) % PARSERS.length].read(
            Arrays.copyOfRange(input, 1, input.length));
      } catch (ApiException refusal) {
        assertThat(refusal.code().status()).isBetween(400, 499);
      }
    }
  }

  public static void fuzzerTearDown() {
    Server.stop();
  }
}
