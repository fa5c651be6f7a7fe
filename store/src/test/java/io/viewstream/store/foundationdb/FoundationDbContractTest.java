package io.viewstream.store.foundationdb;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.viewstream.common.background.Environment;
import io.viewstream.store.FoundationDbCluster;
import io.viewstream.store.RoundTripStore;
import io.viewstream.store.Store;
import io.viewstream.store.StoreContract;
import io.viewstream.store.Transaction;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class FoundationDbContractTest extends StoreContract {
  @Override
  protected Store openStore() {
    Optional<Path> clusterFile = FoundationDbCluster.clusterFile();
    assumeTrue(clusterFile.isPresent(), FoundationDbCluster.LACKING);
    return FoundationDbStore.open(clusterFile.orElseThrow());
  }

  @Test
  void aGroupWithAStoredKeyCostsOneMoreRoundTrip() {
    List<byte[]> group = IntStream.range(100, 300).mapToObj(n -> key("k" + n)).toList();
    assertThat(roundTripsToRead(group)).as("the version, and the range").isEqualTo(2);

    transactor.run(transaction -> transaction.set(group.get(7), bytes("stored")));
    assertThat(roundTripsToRead(group)).isEqualTo(3);
  }

  private long roundTripsToRead(List<byte[]> group) {
    AtomicLong roundTrips = new AtomicLong();
    RoundTripStore.reportTo(roundTrips::addAndGet);
    try (Transaction transaction =
        new RoundTripStore(store, Duration.ZERO, Environment.SYSTEM).begin()) {
      var read = transaction.startGetGroups(List.of(group));
      assertThat(read.get()).as("a second call costs nothing").hasSameSizeAs(read.get());
    } finally {
      RoundTripStore.stopReporting();
    }
    return roundTrips.get();
  }
}
