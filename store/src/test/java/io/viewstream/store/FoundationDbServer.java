package io.viewstream.store;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A private fdbserver on loopback, which a test can kill and restart. It ends with the JVM. */
public final class FoundationDbServer implements AutoCloseable {
  /** What a test that skips for want of the programs should say. */
  public static final String LACKING = "Needs fdbserver and fdbcli on the PATH";

  private final Path folder = TestFolders.create("viewstream-fdb");
  private final String address = "127.0.0.1:" + freePort();
  private @Nullable Process process;

  private FoundationDbServer() {}

  public static boolean isInstalled() {
    return Arrays.stream(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator))
        .anyMatch(entry -> Files.isExecutable(Path.of(entry, "fdbserver")));
  }

  /** Starts a server with a new, empty database. */
  public static FoundationDbServer start() {
    var server = new FoundationDbServer();
    Runtime.getRuntime().addShutdownHook(new Thread(server::close));
    try {
      Files.writeString(server.clusterFile(), "test:test@" + server.address + "\n");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    server.launch();
    server.command("configure new single ssd");
    server.awaitReady();
    return server;
  }

  public Path clusterFile() {
    return folder.resolve("fdb.cluster");
  }

  /** As kill -9. */
  public synchronized void kill() {
    if (process != null) {
      process.destroyForcibly().onExit().join();
      process = null;
    }
  }

  /** Starts the server again on the same data and port, and returns once it serves reads. */
  public void restart() {
    kill();
    launch();
    awaitReady();
  }

  @Override
  public synchronized void close() {
    kill();
    if (Files.exists(folder)) {
      TestFolders.delete(folder);
    }
  }

  private synchronized void launch() {
    process =
        spawn(
            "fdbserver",
            "--cluster-file=" + clusterFile(),
            "--public-address=" + address,
            "--datadir=" + folder.resolve("data"),
            "--logdir=" + folder,
            "--cache-memory=128MiB",
            // By default the server throttles writes once a disk is 95% full, however large.
            "--knob-min-available-space-ratio=0.001");
  }

  private void awaitReady() {
    command("get ready");
  }

  private void command(String command) {
    Process client =
        spawn("fdbcli", "-C", clusterFile().toString(), "--timeout", "60", "--exec", command);
    if (client.onExit().join().exitValue() != 0) {
      throw new IllegalStateException("fdbcli could not run '" + command + "':\n" + output());
    }
  }

  private Process spawn(String... command) {
    try {
      return new ProcessBuilder(command)
          .redirectErrorStream(true)
          .redirectOutput(ProcessBuilder.Redirect.appendTo(folder.resolve("output").toFile()))
          .start();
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
