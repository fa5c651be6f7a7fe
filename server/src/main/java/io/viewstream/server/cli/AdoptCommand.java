package io.viewstream.server.cli;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.layout.Keyspace;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.settings.Settings;
import io.viewstream.common.store.Store;
import io.viewstream.common.store.Transaction;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.node.Stores;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Raises a restored store's incarnation. */
@Command(
    name = "adopt",
    description =
        "Makes a store that was restored from a backup writable, with sequences that keep rising.")
final class AdoptCommand implements Callable<Integer> {
  @Mixin private StoreOptions options = new StoreOptions();

  @Override
  public Integer call() {
    Settings settings = options.loader().load();
    String namespace = settings.get(NodeSettings.NAMESPACE);
    try (Store store = Stores.open(settings)) {
      try (Transaction transaction = store.begin()) {
        if (transaction.get(new Keyspace(namespace).meta()) == null) {
          throw new StartupException(
              "There is no store in the namespace "
                  + namespace
                  + ". Check --namespace, --data and --fdb-cluster-file.");
        }
      }
      int incarnation =
          Storage.open(store, namespace, settings, new SimpleMeterRegistry()).raiseIncarnation();
      System.out.println("The store is now at incarnation " + incarnation + ", and takes writes.");
    }
    return 0;
  }
}
