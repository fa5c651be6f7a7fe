package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.viewstream.it.support.Node;
import io.viewstream.store.FoundationDbCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class NetworkThreadIT {
  @Test
  void aNodeStopsTheNetworkOfFoundationDbsClientAsItExits(@TempDir Path traces) throws IOException {
    Optional<Path> clusterFile = FoundationDbCluster.clusterFile();
    assumeTrue(clusterFile.isPresent(), FoundationDbCluster.LACKING);
    try (Node node =
        Node.builder()
            .foundationDb(clusterFile.orElseThrow(), Node.uniqueNamespace())
            .flag("--roles", "query")
            .environment("FDB_NETWORK_OPTION_TRACE_ENABLE", traces.toString())
            .start()) {
      assertThat(node.stop()).isEqualTo(143);
      assertThat(node.process().stderr()).noneMatch(line -> line.contains("WARN"));
    }
    try (Stream<Path> files = Files.list(traces)) {
      assertThat(Files.readString(files.findFirst().orElseThrow()))
          .containsOnlyOnce("Type=\"ClientStopNetwork\"");
    }
  }
}
