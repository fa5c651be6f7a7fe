package io.viewstream.store;

import io.viewstream.store.embedded.EmbeddedStore;
import io.viewstream.store.foundationdb.FoundationDbStore;
import java.nio.file.Path;
import java.util.UUID;

/**
 * A store for one test: FoundationDB if FDB_CLUSTER_FILE is set or fdbserver is on the PATH, else
 * the embedded engine in a temporary folder. A cluster is shared, so keep to the namespace.
 */
public final class TestStore implements AutoCloseable {
  private final Store store;
  private final Runnable cleanUp;
  private final String namespace;

  private TestStore(Store store, Runnable cleanUp) {
    this(store, "test-" + UUID.randomUUID().toString().substring(24), cleanUp);
  }

  private TestStore(Store store, String namespace, Runnable cleanUp) {
    this.namespace = namespace;
    this.store = store;
    this.cleanUp = cleanUp;
  }

  public static TestStore open() {
    if (FoundationDbCluster.isNamedOrInstalled()) {
      return new TestStore(
          FoundationDbStore.open(FoundationDbCluster.clusterFile().orElseThrow()), () -> {});
    }
    Path folder = TestFolders.create("viewstream-store");
    return new TestStore(EmbeddedStore.open(folder), () -> TestFolders.delete(folder));
  }

  /** A namespace of a store that the test has opened itself. Closing this closes the store. */
  public static TestStore of(Store store, String namespace) {
    return new TestStore(store, namespace, () -> {});
  }

  public Store store() {
    return store;
  }

  public String namespace() {
    return namespace;
  }

  @Override
  public void close() {
    store.close();
    cleanUp.run();
  }
}
