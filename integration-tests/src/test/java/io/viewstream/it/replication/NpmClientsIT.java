package io.viewstream.it.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.viewstream.it.support.Client;
import io.viewstream.it.support.SharedNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the tests in {@code src/test/js}, which use the npm clients as they are published. */
@ExtendWith(SharedNode.class)
class NpmClientsIT {
  private static final Path TESTS = Path.of("src", "test", "js");

  @ParameterizedTest
  @ValueSource(strings = {"pouchdb", "nano"})
  void worksUnchanged(String client, Client server, @TempDir Path folder)
      throws IOException, InterruptedException {
    assumeTrue(
        Stream.of(System.getenv("PATH").split(":"))
            .anyMatch(directory -> Files.isExecutable(Path.of(directory, "node"))),
        "It needs Node.js, which is not on the PATH.");
    assumeTrue(
        Files.isDirectory(TESTS.resolve("node_modules").resolve(client)),
        "It needs the clients: run `npm install` in integration-tests/src/test/js.");
    Path output = folder.resolve("output");
    ProcessBuilder builder =
        new ProcessBuilder("node", client + ".test.js")
            .directory(TESTS.toFile())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile());
    builder.environment().put("VIEWSTREAM_URL", server.url());
    Process node = builder.start();
    try {
      boolean passed = node.waitFor(2, TimeUnit.MINUTES) && node.exitValue() == 0;
      assertThat(passed).as(Files.readString(output)).isTrue();
    } finally {
      node.destroyForcibly();
    }
  }
}
