package io.viewstream.store;

import com.apple.foundationdb.FDB;
import com.github.dockerjava.api.model.PortBinding;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.wait.strategy.Wait;

/** FoundationDB's official image, which Testcontainers removes when the JVM exits. */
final class FoundationDbContainer {
  private static final String IMAGE = "foundationdb/foundationdb:7.3.79";

  private FoundationDbContainer() {}

  static Optional<Path> start() {
    if (!hasClientLibrary() || !DockerClientFactory.instance().isDockerAvailable()) {
      return Optional.empty();
    }
    // A client must reach the server at the address that the server gives as its own.
    int port = FoundationDbServer.freePort();
    PortBinding samePort = PortBinding.parse("127.0.0.1:" + port + ":" + port);
    GenericContainer<?> container = new GenericContainer<>(IMAGE);
    container
        .withEnv("FDB_NETWORKING_MODE", "host")
        .withEnv("FDB_PORT", String.valueOf(port))
        .withExposedPorts(port)
        .withCreateContainerCmdModifier(create -> create.getHostConfig().withPortBindings(samePort))
        .waitingFor(Wait.forLogMessage(".*FDBD joined cluster.*\\n", 1))
        .start();
    try {
      var configured = container.execInContainer("fdbcli", "--exec", "configure new single ssd");
      if (configured.getExitCode() != 0) {
        throw new IllegalStateException("fdbcli failed: " + configured.getStdout());
      }
      Path clusterFile = Files.createTempFile("viewstream", ".cluster");
      clusterFile.toFile().deleteOnExit();
      return Optional.of(Files.writeString(clusterFile, "docker:docker@127.0.0.1:" + port + "\n"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      throw StoreException.interrupted(e);
    }
  }

  private static boolean hasClientLibrary() {
    try {
      FDB.selectAPIVersion(730);
      return true;
    } catch (LinkageError e) {
      return false;
    }
  }
}
