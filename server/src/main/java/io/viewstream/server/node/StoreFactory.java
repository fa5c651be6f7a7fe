package io.viewstream.server.node;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.backup.file.Restore;
import io.viewstream.backup.migrate.StoreCopy;
import io.viewstream.common.background.Environment;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.events.Restores;
import io.viewstream.folder.NumberFile;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.store.FaultyStore;
import io.viewstream.store.Store;
import io.viewstream.store.Transaction;
import io.viewstream.store.embedded.EmbeddedStore;
import io.viewstream.store.foundationdb.FoundationDbStore;
import java.nio.file.Path;
import java.util.Optional;

/** Opens the store that the settings choose: FoundationDB, or else the embedded one. */
public final class StoreFactory {
  private StoreFactory() {}

  public static boolean isShared(Settings settings) {
    return settings.get(NodeSettings.CLUSTER_FILE).isPresent();
  }

  /** Opens a store for a server or a command. It refuses one that is half restored or migrated. */
  public static Store open(Settings settings) {
    Store store = openEngine(settings);
    try {
      StoreCopy.requireNoneUnfinished(
          new StoreCopy.Place(store, settings.get(NodeSettings.NAMESPACE)));
      if (store instanceof EmbeddedStore embedded) {
        noticeRestore(embedded, settings);
      }
    } catch (RuntimeException e) {
      store.close();
      throw e;
    }
    int faultPercent = settings.get(NodeSettings.FAULT_PERCENT);
    return faultPercent == 0
        ? store
        : new FaultyStore(store, settings.get(NodeSettings.FAULT_SEED), faultPercent / 100.0);
  }

  /** The embedded store's folder, which is what a backup copies. */
  public static Path storeFolder(Settings settings) {
    return dataFile(settings, "store");
  }

  /** Opens the engine, and neither checks nor changes the namespace. */
  public static Store openEngine(Settings settings) {
    Optional<String> clusterFile = settings.get(NodeSettings.CLUSTER_FILE);
    if (clusterFile.isPresent()) {
      return FoundationDbStore.open(Path.of(clusterFile.get()));
    }
    Restore.requireNoneUnfinished(storeFolder(settings));
    return EmbeddedStore.open(
        storeFolder(settings),
        Optional.of(dataFile(settings, "highest-version")),
        Environment.SYSTEM.clock());
  }

  private static void noticeRestore(EmbeddedStore store, Settings settings) {
    existingNamespace(store, settings)
        .ifPresent(
            namespace -> {
              keepIncarnation(namespace, settings);
              store.restoredAt().ifPresent(version -> Restores.noticeAt(namespace, version));
            });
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
    int highest = highestIncarnation(settings);
    while (incarnation < highest) {
      incarnation = namespace.raiseIncarnation();
    }
    if (incarnation > highest) {
      try (var noted = new NumberFile(incarnationFile(settings))) {
        noted.write(incarnation);
      }
    }
  }

  /** Returns the highest incarnation that an embedded store's data folder has seen. */
  public static int highestIncarnation(Settings settings) {
    return (int) NumberFile.read(incarnationFile(settings)).orElse(1);
  }

  private static Path incarnationFile(Settings settings) {
    return dataFile(settings, "highest-incarnation-" + settings.get(NodeSettings.NAMESPACE));
  }

  private static Path dataFile(Settings settings, String name) {
    return Path.of(settings.get(NodeSettings.DATA), name);
  }
}
