package io.viewstream.store;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Finds or starts the FoundationDB cluster that the tests of one JVM share. */
public final class FoundationDbCluster {
  /** What a test that skips for want of a cluster should say. */
  public static final String LACKING =
      "No FoundationDB: needs FDB_CLUSTER_FILE, or fdbserver on the PATH, or Docker and libfdb_c";

  private static final String CLUSTER_FILE_VARIABLE = "FDB_CLUSTER_FILE";

  private static @Nullable Path found;

  private FoundationDbCluster() {}

  public static synchronized Optional<Path> clusterFile() {
    if (found == null) {
      found =
          named()
              .or(FoundationDbCluster::startInstalled)
              .or(FoundationDbCluster::startInDocker)
              .orElse(null);
    }
    return Optional.ofNullable(found);
  }

  static boolean isNamedOrInstalled() {
    return named().isPresent() || FoundationDbServer.isInstalled();
  }

  private static Optional<Path> named() {
    return Optional.ofNullable(System.getenv(CLUSTER_FILE_VARIABLE))
        .filter(name -> !name.isBlank())
        .map(Path::of);
  }

  private static Optional<Path> startInstalled() {
    return FoundationDbServer.isInstalled()
        ? Optional.of(FoundationDbServer.start().clusterFile())
        : Optional.empty();
  }

  /** Looks before it loads Testcontainers, whose own search is slow and loud. */
  private static Optional<Path> startInDocker() {
    boolean mayHaveDocker =
        System.getenv("DOCKER_HOST") != null
            || Files.exists(Path.of("/var/run/docker.sock"))
            || Files.exists(Path.of(System.getProperty("user.home"), ".docker/run/docker.sock"));
    return mayHaveDocker ? FoundationDbContainer.start() : Optional.empty();
  }
}
