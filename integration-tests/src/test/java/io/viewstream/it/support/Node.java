package io.viewstream.it.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;

/** A real {@code viewstream serve} process with a temporary folder of its own. */
public final class Node implements AutoCloseable {
  private static final String LISTENING = "Viewstream is listening on ";

  private final Builder options;
  private final Path dir;
  private Command process;
  private int port;

  private Node(Builder options) {
    this.options = options;
    try {
      dir = Files.createTempDirectory("viewstream-node");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    process = launch();
  }

  public static Builder builder() {
    return new Builder();
  }

  /** The flags and settings of a node. Changes apply to its next restart too. */
  public static final class Builder {
    private final Map<String, String> flags = new LinkedHashMap<>();
    private final Map<String, String> environment = new HashMap<>();
    private String credentials = "";

    /** No query updates an index, which would hide a broken topic path. */
    private Builder() {
      setting("views", "inline_update_max_docs", 0);
    }

    /** Sets a flag such as {@code --roles}. It may replace {@code --port} or {@code --data}. */
    public Builder flag(String name, Object value) {
      flags.put(name, value.toString());
      return this;
    }

    public Builder setting(String section, String key, Object value) {
      return environment(variable(section, key), value.toString());
    }

    /** Leaves a setting at the product's default. */
    public Builder unset(String section, String key) {
      environment.remove(variable(section, key));
      return this;
    }

    private static String variable(String section, String key) {
      return ("VIEWSTREAM_" + section + "_" + key)
          .toUpperCase(Locale.ROOT)
          .replaceAll("[^A-Z0-9]", "_");
    }

    public Builder environment(String name, String value) {
      environment.put(name, value);
      return this;
    }

    /** Adds an administrator, with a lower-case name, as whom the node's client then acts. */
    public Builder admin(String name, String password) {
      credentials = Client.encode(name) + ":" + Client.encode(password) + "@";
      return setting("admins", name, password);
    }

    public Builder foundationDb(Path clusterFile, String namespace) {
      return flag("--fdb-cluster-file", clusterFile).flag("--namespace", namespace);
    }

    /** Returns once the node says that it is listening. */
    public Node start() {
      Node node = new Node(this);
      try {
        node.awaitListening();
        return node;
      } catch (RuntimeException | AssertionError e) {
        node.close();
        throw e;
      }
    }

    /** Runs a node that is expected to refuse to start, and returns its ended process. */
    public Command refused() {
      try (Node node = new Node(this)) {
        assertThat(node.awaitUrl()).as("the URL of a node that should not start").isEmpty();
        return node.process;
      }
    }
  }

  /** A port that was free a moment ago, for {@code --kafka-port}. */
  public static int freePort() {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static String uniqueNamespace() {
    return "test" + UUID.randomUUID().toString().replace("-", "");
  }

  /** The URL, with the administrator's credentials if there is one. */
  public String url() {
    return "http://" + options.credentials + "127.0.0.1:" + port;
  }

  public int port() {
    return port;
  }

  public Client client() {
    return Client.of(url());
  }

  public Path dataDir() {
    return dir.resolve(options.flags.getOrDefault("--data", "data"));
  }

  /** The latest process, with its output. */
  public Command process() {
    return process;
  }

  /** Sends SIGKILL and waits for the end. */
  public void kill() {
    process.close();
  }

  /** Sends SIGTERM, waits for the end and returns the exit status. */
  public int stop() {
    process.signal("TERM");
    return process.exitStatus();
  }

  public void pause() {
    process.signal("STOP");
  }

  public void resume() {
    process.signal("CONT");
  }

  /** Stops the node if it runs, and starts it on the same folder and port, so clients stay good. */
  public void restart() {
    if (process.isAlive()) {
      resume();
      stop();
    }
    process = launch();
    awaitListening();
  }

  /**
   * The sum of the series that have this Prometheus name and these tags, given as alternating names
   * and values. It fails if there is none, so that a misspelt name cannot pass for zero.
   */
  public double metric(String name, String... tags) {
    return Metrics.sum(
        client().header("Accept", "text/plain").get("_metrics").expect(200).text(), name, tags);
  }

  @Override
  public void close() {
    if (Command.COVERAGE_AGENT.isPresent() && process.isAlive()) {
      // JaCoCo writes what it has measured when the JVM exits, which a killed one does not do.
      resume();
      stop();
    }
    kill();
    if (!Files.exists(dir)) {
      return;
    }
    try (Stream<Path> files = Files.walk(dir)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Command launch() {
    Map<String, String> flags = new LinkedHashMap<>(options.flags);
    flags.putIfAbsent("--port", String.valueOf(port));
    flags.putIfAbsent("--data", dataDir().toString());
    List<String> arguments = new ArrayList<>(List.of("serve"));
    flags.forEach((name, value) -> arguments.addAll(List.of(name, value)));
    Map<String, String> environment = new HashMap<>(options.environment);
    // A killed process leaves the native libraries that it unpacked, so they go in its folder.
    environment.put(
        "VIEWSTREAM_JAVA_OPTS",
        "-Djava.io.tmpdir=%s %s %s"
            .formatted(
                dir,
                System.getenv().getOrDefault("VIEWSTREAM_JAVA_OPTS", ""),
                environment.getOrDefault("VIEWSTREAM_JAVA_OPTS", "")));
    return Command.start(dir, environment, arguments);
  }

  private void awaitListening() {
    port =
        awaitUrl()
            .orElseThrow(
                () ->
                    new AssertionError(
                        "The node ended with status %d: %s"
                            .formatted(process.exitStatus(), String.join("\n", process.stderr()))))
            .getPort();
  }

  /** The URL that the process prints, or nothing once it has ended without one. */
  private Optional<URI> awaitUrl() {
    await("the node to listen or end")
        .atMost(Duration.ofMinutes(2))
        .pollInterval(Duration.ofMillis(25))
        .until(() -> printedUrl().isPresent() || !process.isAlive());
    if (!process.isAlive()) {
      process.exitStatus();
    }
    return printedUrl();
  }

  private Optional<URI> printedUrl() {
    return process.stdout().stream()
        .filter(line -> line.startsWith(LISTENING))
        .findFirst()
        .map(line -> URI.create(line.substring(LISTENING.length())));
  }
}
