package io.viewstream.it;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.viewstream.it.support.Command;
import io.viewstream.it.support.Node;
import io.viewstream.it.support.SharedNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/**
 * Runs the commands of docs/tutorial.md in one shell, and compares what each prints with the output
 * that the page shows. The shared node stands in for the server that the reader starts.
 */
@ExtendWith(SharedNode.class)
class TutorialIT {
  private static final String URL_IN_PAGE = "http://127.0.0.1:5984";
  private static final String END_OF_STEP = "--- end of step ---";

  /** A block of commands, and the block of their output that follows it. */
  private static final Pattern STEP = Pattern.compile("```sh\n([^`]*)```\n\n```text\n([^`]*)```");

  private record Step(String commands, String output) {
    /** The page writes an ellipsis for the part of a JSON string that is long or varies. */
    String outputPattern() {
      return Stream.of(output.strip().split("…", -1))
          .map(Pattern::quote)
          .collect(joining("[^\"]+"));
    }
  }

  @TempDir Path folder;

  @Test
  void everyCommandPrintsWhatThePageShows(Node node) throws IOException, InterruptedException {
    assumeTrue(isOnPath("curl") && isOnPath("jq"), "Needs curl and jq on the PATH.");
    String page = Files.readString(Path.of("../docs/tutorial.md"));
    List<Step> steps =
        STEP.matcher(page).results().map(step -> new Step(step.group(1), step.group(2))).toList();
    assertThat(STEP.matcher(page).replaceAll("").lines().filter(line -> line.startsWith("```")))
        .as("the only block that is not run, which starts the server")
        .containsExactly("```sh", "```");
    String script =
        steps.stream()
            .map(step -> step.commands() + "echo '" + END_OF_STEP + "'\n")
            .collect(joining());
    assertThat(script.replace(URL_IN_PAGE, "")).as("URLs of other servers").doesNotContain("://");

    String[] outputs = run(script.replace(URL_IN_PAGE, node.url())).split(END_OF_STEP + "\n");

    assertThat(outputs).hasSameSizeAs(steps);
    for (int i = 0; i < outputs.length; i++) {
      Step step = steps.get(i);
      assertThat(outputs[i].strip()).as(step::commands).matches(step.outputPattern());
    }
  }

  /** Runs the script in the distribution's folder, and returns its standard output. */
  private String run(String script) throws IOException, InterruptedException {
    Path output = folder.resolve("output");
    Path errors = folder.resolve("errors");
    ProcessBuilder builder =
        new ProcessBuilder("sh", "-ec", script)
            .directory(Command.home().toFile())
            .redirectOutput(output.toFile())
            .redirectError(errors.toFile());
    builder
        .environment()
        .putAll(
            Map.of(
                "JAVA_HOME",
                System.getProperty("java.home"),
                "VIEWSTREAM_JAVA_OPTS",
                "-XX:TieredStopAtLevel=1"));
    Process shell = builder.start();
    try {
      boolean succeeded = shell.waitFor(2, TimeUnit.MINUTES) && shell.exitValue() == 0;
      String printed = Files.readString(output);
      assertThat(succeeded)
          .withFailMessage("The script failed after:%n%s%s", printed, Files.readString(errors))
          .isTrue();
      return printed;
    } finally {
      shell.descendants().forEach(ProcessHandle::destroyForcibly);
      shell.destroyForcibly();
    }
  }

  private static boolean isOnPath(String program) {
    return Stream.of(System.getenv("PATH").split(":", -1))
        .anyMatch(directory -> Files.isExecutable(Path.of(directory, program)));
  }
}
