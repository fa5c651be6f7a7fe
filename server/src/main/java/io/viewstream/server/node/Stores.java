package io.viewstream.server.node;

import io.viewstream.common.settings.Settings;
import io.viewstream.common.store.FaultyStore;
import io.viewstream.common.store.Store;
import io.viewstream.common.store.embedded.EmbeddedStore;
import io.viewstream.common.store.foundationdb.FoundationDbStore;
import io.viewstream.server.config.NodeSettings;
import java.nio.file.Path;
import java.util.Optional;

/** Opens the engine that the settings name. */
public final class Stores {
  private Stores() {}

  static boolean isShared(Settings settings) {
    return settings.get(NodeSettings.CLUSTER_FILE).isPresent();
  }

  public static Store open(Settings settings) {
    Optional<String> clusterFile = settings.get(NodeSettings.CLUSTER_FILE);
    Store store =
        clusterFile.isPresent()
            ? FoundationDbStore.open(Path.of(clusterFile.get()))
            : EmbeddedStore.open(Path.of(settings.get(NodeSettings.DATA), "store"));
    int faultPercent = settings.get(NodeSettings.FAULT_PERCENT);
    return faultPercent == 0
        ? store
        : new FaultyStore(store, settings.get(NodeSettings.FAULT_SEED), faultPercent / 100.0);
  }
}
