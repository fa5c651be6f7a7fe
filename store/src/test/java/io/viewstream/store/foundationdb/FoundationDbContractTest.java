package io.viewstream.store.foundationdb;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.viewstream.store.FoundationDbCluster;
import io.viewstream.store.Store;
import io.viewstream.store.StoreContract;
import java.nio.file.Path;
import java.util.Optional;

class FoundationDbContractTest extends StoreContract {
  @Override
  protected Store openStore() {
    Optional<Path> clusterFile = FoundationDbCluster.clusterFile();
    assumeTrue(clusterFile.isPresent(), FoundationDbCluster.LACKING);
    return FoundationDbStore.open(clusterFile.orElseThrow());
  }
}
