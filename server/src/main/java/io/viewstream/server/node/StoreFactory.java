package io.viewstream.server.node;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.background.Environment;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.event.Restores;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.store.FaultyStore;
import io.viewstream.store.Store;
import io.viewstream.store.Transaction;
import io.viewstream.store.embedded.EmbeddedStore;
import io.viewstream.store.embedded.NumberFile;
import io.viewstream.store.foundationdb.FoundationDbStore;
import java.nio.file.Path;
import java.util.Optional;

/** Opens the store that the settings choose: FoundationDB, or else the embedded one. */
public final class StoreFactory {
  private StoreFactory() {}

  static boolean isShared(Settings settings) {
    return settings.get(NodeSettings.CLUSTER_FILE).isPresent();
  }

  public static Store open(Settings settings) {
    Optional<String> clusterFile = settings.get(NodeSettings.CLUSTER_FILE);
    Store store =
        clusterFile.isPresent()
            ? FoundationDbStore.open(Path.of(clusterFile.get()))
            : openEmbedded(settings);
    int faultPercent = settings.get(NodeSettings.FAULT_PERCENT);
    return faultPercent == 0
        ? store
        : new FaultyStore(store, settings.get(NodeSettings.FAULT_SEED), faultPercent / 100.0);
  }

  /** The embedded store's folder, which is what a backup copies. */
  public static Path storeFolder(Settings settings) {
    return dataFile(settings, "store");
  }

  private static Store openEmbedded(Settings settings) {
    EmbeddedStore store =
        EmbeddedStore.open(
            storeFolder(settings),
            Optional.of(dataFile(settings, "highest-version")),
            Environment.SYSTEM.clock());
    try {
      existingNamespace(store, settings)
          .ifPresent(
              namespace -> {
                keepIncarnation(namespace, settings);
                store.restoredAt().ifPresent(version -> Restores.noticeAt(namespace, version));
              });
      return store;
    } catch (RuntimeException e) {
      store.close();
      throw e;
    }
  }

  private static Optional<Namespace> existingNamespace(Store store, Settings settings) {
    String name = settings.get(NodeSettings.NAMESPACE);
    try (Transaction transaction = store.begin()) {
      if (transaction.get(new Keyspace(name).meta()) == null) {
        return Optional.empty();
      }
    }
    return Optional.of(Namespace.open(store, name, settings, new SimpleMeterRegistry()));
  }

  /**
   * Keeps an embedded store's incarnation from going down, as it would when a backup from before an
   * {@code adopt} is restored. Sequences sort by incarnation first, so new ones would otherwise
   * sort before some that were already given out. The highest incarnation so far is kept in a file
   * beside the store's folder.
   */
  private static void keepIncarnation(Namespace namespace, Settings settings) {
    int incarnation =
        namespace
            .transactor()
            .read(reads -> StoreMetadata.read(reads, namespace.keys()))
            .incarnation();
    Path file = dataFile(settings, "highest-incarnation-" + settings.get(NodeSettings.NAMESPACE));
    long highest = NumberFile.read(file).orElse(1);
    while (incarnation < highest) {
      incarnation = namespace.raiseIncarnation();
    }
    if (incarnation > highest) {
      try (var noted = new NumberFile(file)) {
        noted.write(incarnation);
      }
    }
  }

  private static Path dataFile(Settings settings, String name) {
    return Path.of(settings.get(NodeSettings.DATA), name);
  }
}
