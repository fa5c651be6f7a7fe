package io.viewstream.it.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.abort;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** A test in {@code src/test/js}, run by Node.js. */
public final class NodeScript {
  private static final Path TESTS = Path.of("src", "test", "js");

  private final Path node;
  private final String file;

  /** Skips the test without Node.js or the npm package. */
  public NodeScript(String file, String npmPackage) {
    this.node = program("node");
    this.file = file;
    assumeTrue(
        Files.isDirectory(TESTS.resolve("node_modules").resolve(npmPackage)),
        "It needs " + npmPackage + ": run `npm install` in integration-tests/src/test/js.");
  }

  /** Skips the test if the program is not on the PATH. */
  public static Path program(String name) {
    return Stream.of(System.getenv("PATH").split(File.pathSeparator))
        .map(directory -> Path.of(directory, name).toAbsolutePath())
        .filter(Files::isExecutable)
        .findFirst()
        .orElseGet(() -> abort("It needs `" + name + "`, which is not on the PATH."));
  }

  /** Fails with the script's output unless it passes. */
  public void run(Map<String, String> environment, Path folder)
      throws IOException, InterruptedException {
    Path output = folder.resolve("output");
    ProcessBuilder builder =
        new ProcessBuilder(node.toString(), file)
            .directory(TESTS.toFile())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile());
    builder.environment().putAll(environment);
    Process process = builder.start();
    try {
      boolean passed = process.waitFor(8, TimeUnit.MINUTES) && process.exitValue() == 0;
      assertThat(passed).as(Files.readString(output)).isTrue();
    } finally {
      process.descendants().forEach(ProcessHandle::destroyForcibly);
      process.destroyForcibly();
    }
  }
}
