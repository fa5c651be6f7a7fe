package io.viewstream.store.foundationdb;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.error.StartupException;
import io.viewstream.store.FoundationDbServer;
import io.viewstream.store.Store;
import io.viewstream.store.StoreException;
import io.viewstream.store.Transactor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FoundationDbStoreTest {
  private static final byte[] KEY = {1};

  @TempDir Path folder;

  @Test
  void aMissingClusterFileIsNamed() {
    Path file = folder.resolve("absent.cluster");
    assertThatThrownBy(() -> FoundationDbStore.open(file))
        .isInstanceOf(StartupException.class)
        .hasMessage("The FoundationDB cluster file %s is missing or unreadable.", file);
  }

  @Test
  void aMalformedClusterFileOrElseTheMissingLibraryIsNamed() throws IOException {
    Path file = Files.writeString(folder.resolve("bad.cluster"), "nonsense");
    assertThatThrownBy(() -> FoundationDbStore.open(file))
        .isInstanceOf(StartupException.class)
        .message()
        .containsAnyOf("Connection string invalid", "Cannot load FoundationDB's client library");
  }

  @Test
  void anOutageIsAnErrorAndTheStoreRecoversFromIt() {
    assumeTrue(FoundationDbServer.isInstalled(), FoundationDbServer.LACKING);
    try (FoundationDbServer server = FoundationDbServer.start();
        Store store = FoundationDbStore.open(server.clusterFile())) {
      var transactor = new Transactor(store, new byte[] {2}, new SimpleMeterRegistry());
      transactor.run(tx -> tx.set(KEY, KEY));
      server.kill();

      CompletableFuture<Void> watch = store.watch(KEY, KEY);
      assertThatThrownBy(() -> transactor.run(tx -> tx.clear(KEY)))
          .hasMessage("FoundationDB did not answer within 5 seconds.");
      assertThatThrownBy(() -> FoundationDbStore.open(server.clusterFile()))
          .isInstanceOf(StartupException.class)
          .hasMessageContaining("did not answer");
      assertThat(watch).isCompletedExceptionally();

      server.restart();
      await()
          .atMost(Duration.ofSeconds(60))
          .ignoreException(StoreException.class)
          .untilAsserted(
              () -> assertThat(transactor.<byte[]>read(reads -> reads.get(KEY))).isEqualTo(KEY));
    }
  }
}
