package io.viewstream.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.json.Json;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A private cluster of fdbserver processes on loopback, which a test can kill and restart. It ends
 * with the JVM.
 */
public final class FoundationDbServer implements AutoCloseable {
  /** What a test that skips for want of the programs should say. */
  public static final String LACKING = "Needs fdbserver and fdbcli on the PATH";

  private final Path folder = TestFolders.create("viewstream-fdb");
  private final List<String> addresses;

  /** The running processes, by their position in {@link #addresses}. */
  private final Map<Integer, Process> processes = new HashMap<>();

  private FoundationDbServer(int size) {
    addresses = Stream.generate(() -> "127.0.0.1:" + freePort()).distinct().limit(size).toList();
  }

  public static boolean isInstalled() {
    return Arrays.stream(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator))
        .anyMatch(entry -> Files.isExecutable(Path.of(entry, "fdbserver")));
  }

  /** Starts one process with a new, empty database. */
  public static FoundationDbServer start() {
    return start(1, "single");
  }

  /** Starts three processes that keep two copies of a new database, so that any one may fail. */
  public static FoundationDbServer startRedundant() {
    return start(3, "double");
  }

  private static FoundationDbServer start(int size, String redundancy) {
    var server = new FoundationDbServer(size);
    Runtime.getRuntime().addShutdownHook(new Thread(server::close));
    try {
      // Every process is a coordinator.
      Files.writeString(
          server.clusterFile(), "test:test@" + String.join(",", server.addresses) + "\n");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    server.launchMissing();
    server.command("configure new " + redundancy + " ssd");
    server.awaitReady();
    return server;
  }

  public Path clusterFile() {
    return folder.resolve("fdb.cluster");
  }

  /** Ends every process, as kill -9 does. */
  public synchronized void kill() {
    processes.values().forEach(Process::destroyForcibly);
    List.copyOf(processes.keySet()).forEach(this::kill);
  }

  /** Ends the running process with this number, counted from 0, as kill -9 does. */
  public synchronized void kill(int number) {
    processes.remove(number).destroyForcibly().onExit().join();
  }

  /**
   * Starts each killed process again on its data and port, and returns once the cluster serves
   * reads.
   */
  public void restart() {
    launchMissing();
    awaitReady();
  }

  /** How many more processes may fail without an outage, as the cluster itself reports it. */
  public int toleratedFailures() {
    return Json.parse(command("status json"))
        .at("/cluster/fault_tolerance/max_zone_failures_without_losing_availability")
        .asInt();
  }

  @Override
  public synchronized void close() {
    kill();
    if (Files.exists(folder)) {
      TestFolders.delete(folder);
    }
  }

  private synchronized void launchMissing() {
    for (int number = 0; number < addresses.size(); number++) {
      processes.computeIfAbsent(number, this::launch);
    }
  }

  private Process launch(int number) {
    return spawn(
        Redirect.appendTo(folder.resolve("output").toFile()),
        "fdbserver",
        "--cluster-file=" + clusterFile(),
        "--public-address=" + addresses.get(number),
        "--datadir=" + folder.resolve("data" + number),
        "--logdir=" + folder,
        // The copies of a key go to different zones, and by default a machine is one zone.
        "--locality-zoneid=" + number,
        "--locality-machineid=" + number,
        "--cache-memory=128MiB",
        // By default the server throttles writes once a disk is 95% full, however large.
        "--knob-min-available-space-ratio=0.001");
  }

  private void awaitReady() {
    command("get ready");
  }

  private String command(String command) {
    Process client =
        spawn(
            Redirect.PIPE,
            "fdbcli",
            "-C",
            clusterFile().toString(),
            "--timeout",
            "60",
            "--exec",
            command);
    String answer = client.inputReader(UTF_8).lines().collect(Collectors.joining("\n"));
    if (client.onExit().join().exitValue() != 0) {
      throw new IllegalStateException(
          "fdbcli could not run '" + command + "':\n" + answer + "\n" + output());
    }
    return answer;
  }

  private static Process spawn(Redirect output, String... command) {
    try {
      return new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(output).start();
    } catch (IOException e) {
      throw new UncheckedIOException(LACKING, e);
    }
  }

  private String output() {
    try {
      return Files.readString(folder.resolve("output"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static int freePort() {
    try (var socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
