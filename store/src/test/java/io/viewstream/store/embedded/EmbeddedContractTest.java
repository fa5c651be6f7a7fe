package io.viewstream.store.embedded;

import io.viewstream.store.Store;
import io.viewstream.store.StoreContract;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;

class EmbeddedContractTest extends StoreContract {
  @TempDir Path folder;

  @Override
  protected Store openStore() {
    return EmbeddedStore.open(folder);
  }
}
