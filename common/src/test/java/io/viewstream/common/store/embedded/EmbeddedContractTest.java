package io.viewstream.common.store.embedded;

import io.viewstream.common.store.Store;
import io.viewstream.common.store.StoreContract;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;

class EmbeddedContractTest extends StoreContract {
  @TempDir Path folder;

  @Override
  protected Store openStore() {
    return EmbeddedStore.open(folder);
  }
}
