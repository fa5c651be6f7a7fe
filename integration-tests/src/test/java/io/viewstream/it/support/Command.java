package io.viewstream.it.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;

/** One run of the distribution's {@code bin/viewstream}, which dies with this JVM. */
public final class Command implements AutoCloseable {
  /** JaCoCo's JVM flag, which the Maven profile {@code coverage} passes for every process. */
  static final Optional<String> COVERAGE_AGENT =
      Optional.ofNullable(System.getProperty("viewstream.coverage.agent"));

  private static final Duration TIMEOUT = Duration.ofMinutes(2);

  private final Process process;
  private final List<String> stdout = new CopyOnWriteArrayList<>();
  private final List<String> stderr = new CopyOnWriteArrayList<>();
  private final List<Thread> readers;

  private Command(Process process) throws IOException {
    this.process = process;
    // However this JVM ends, the watchdog's input closes.
    Process watchdog =
        new ProcessBuilder("sh", "-c", "trap '' INT HUP; read -r _; kill -KILL $0", "" + pid())
            .start();
    var unused = process.onExit().thenRun(watchdog::destroyForcibly);
    readers =
        List.of(
            collect(process.inputReader(UTF_8), stdout),
            collect(process.errorReader(UTF_8), stderr));
  }

  /** The unpacked distribution. */
  public static Path home() {
    return Path.of(System.getProperty("viewstream.home", "../server/target/viewstream"))
        .toAbsolutePath()
        .normalize();
  }

  /** Of the caller's own {@code VIEWSTREAM_} variables, only the JVM flags are passed on. */
  public static Command start(Path dir, Map<String, String> environment, List<String> arguments) {
    ProcessBuilder builder = new ProcessBuilder(home().resolve("bin/viewstream").toString());
    builder.directory(dir.toFile()).command().addAll(arguments);
    Map<String, String> variables = builder.environment();
    variables.keySet().removeIf(name -> name.matches("VIEWSTREAM_(?!JAVA_OPTS$).*"));
    variables.put("JAVA_HOME", System.getProperty("java.home"));
    // These processes live for seconds, in which the optimizing compiler only takes processor time.
    variables.putIfAbsent("VIEWSTREAM_JAVA_OPTS", "-XX:TieredStopAtLevel=1");
    variables.putAll(environment);
    // Naming -Xshare keeps the launcher from archiving classes that the agent has changed.
    COVERAGE_AGENT.ifPresent(
        agent -> variables.merge("VIEWSTREAM_JAVA_OPTS", " -Xshare:auto " + agent, String::concat));
    try {
      return new Command(builder.start());
    } catch (IOException e) {
      throw new UncheckedIOException("Build the distribution first: mvn package", e);
    }
  }

  /** Runs a command to its end. */
  public static Command run(Path dir, String... arguments) {
    try (Command command = start(dir, Map.of(), List.of(arguments))) {
      command.exitStatus();
      return command;
    }
  }

  public long pid() {
    return process.pid();
  }

  public boolean isAlive() {
    return process.isAlive();
  }

  public List<String> stdout() {
    return List.copyOf(stdout);
  }

  public List<String> stderr() {
    return List.copyOf(stderr);
  }

  /** Waits for the process to end and for all its output. */
  public int exitStatus() {
    try {
      if (!process.waitFor(TIMEOUT.toSeconds(), TimeUnit.SECONDS)) {
        throw new AssertionError("The process did not end. It printed " + stdout + stderr);
      }
      for (Thread reader : readers) {
        reader.join(TIMEOUT.toMillis());
      }
      return process.exitValue();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    }
  }

  /** Sends a signal by its name, such as TERM. */
  public void signal(String name) {
    assertThat(isAlive()).as("the process is running").isTrue();
    try {
      Process kill = new ProcessBuilder("sh", "-c", "kill -s $0 $1", name, "" + pid()).start();
      assertThat(kill.onExit().join().exitValue()).as("the status of kill").isZero();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Kills the process, unless it has ended. */
  @Override
  public void close() {
    // Unlike the process, its handle leaves the output open for the last lines.
    process.toHandle().destroyForcibly();
    process.onExit().join();
  }

  private Thread collect(BufferedReader source, List<String> lines) {
    Thread reader =
        new Thread(
            () ->
                source
                    .lines()
                    .forEach(
                        line -> {
                          lines.add(line);
                          RecentOutput.add("[" + process.pid() + "] " + line);
                        }));
    reader.setDaemon(true);
    reader.start();
    return reader;
  }
}
