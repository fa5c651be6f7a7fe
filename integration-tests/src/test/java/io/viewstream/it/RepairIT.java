package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.it.support.Command;
import io.viewstream.it.support.Node;
import io.viewstream.store.Store;
import io.viewstream.store.Transaction;
import io.viewstream.store.embedded.EmbeddedStore;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RepairIT {
  @Test
  void theCommandThatARefusalNamesMakesTheStoreOpen(@TempDir Path data) throws IOException {
    byte[] key = {1};
    try (Store store = EmbeddedStore.open(data.resolve("store"));
        Transaction transaction = store.begin()) {
      transaction.set(key, new byte[] {7});
      transaction.commit();
    }
    Files.delete(data.resolve("store/CURRENT"));

    Command refused = Node.builder().flag("--data", data).refused();
    assertThat(refused.exitStatus()).isEqualTo(1);
    assertThat(refused.stderr()).singleElement().asString().contains("store/CURRENT");
    String arguments = refused.stderr().get(0).replaceAll(".*`viewstream (.*)`.*", "$1");
    Command repair = Command.run(data, arguments.split(" ", 3));

    assertThat(repair.stdout()).singleElement().asString().contains("No write was lost");
    try (Store store = EmbeddedStore.open(data.resolve("store"));
        Transaction transaction = store.begin()) {
      assertThat(transaction.get(key)).containsExactly(7);
    }
  }
}
