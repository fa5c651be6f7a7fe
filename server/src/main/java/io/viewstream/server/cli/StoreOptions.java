package io.viewstream.server.cli;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.config.SettingsLoader;
import io.viewstream.server.node.StoreFactory;
import io.viewstream.store.Store;
import io.viewstream.store.Transaction;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say where the store is. */
final class StoreOptions {
  @Option(names = "--config", paramLabel = "FILE", description = "An ini file of settings.")
  private @Nullable Path config;

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "The folder of the embedded store and broker (default: data).")
  private @Nullable String data;

  @Option(
      names = "--fdb-cluster-file",
      paramLabel = "FILE",
      description = "Use FoundationDB instead of the embedded store.")
  private @Nullable String clusterFile;

  @Option(
      names = "--namespace",
      paramLabel = "NAME",
      description = "Keeps deployments on one cluster apart (default: viewstream).")
  private @Nullable String namespace;

  /** Opens the store directly and runs a command on it. Fails if the namespace has no data yet. */
  void withExistingNamespace(Consumer<Namespace> command) {
    Settings settings = loader().load();
    String namespace = settings.get(NodeSettings.NAMESPACE);
    Path folder = StoreFactory.storeFolder(settings);
    // Opening an embedded store would create it.
    if (settings.get(NodeSettings.CLUSTER_FILE).isEmpty()
        && !Files.exists(folder.resolve("CURRENT"))) {
      throw new StartupException(
          "There is no store in " + folder + ". Check --data, or pass --fdb-cluster-file.");
    }
    try (Store store = StoreFactory.open(settings)) {
      try (Transaction transaction = store.begin()) {
        if (transaction.get(new Keyspace(namespace).meta()) == null) {
          throw new StartupException(
              "There is no store in the namespace "
                  + namespace
                  + ". Check --namespace, --data and --fdb-cluster-file.");
        }
      }
      command.accept(Namespace.open(store, namespace, settings, new SimpleMeterRegistry()));
    }
  }

  SettingsLoader loader() {
    SettingsLoader loader =
        new SettingsLoader(warning -> System.err.println("viewstream: warning: " + warning));
    if (config != null) {
      loader.file(config);
    }
    return loader
        .environment(System.getenv())
        .flag(NodeSettings.DATA, data)
        .flag(NodeSettings.CLUSTER_FILE, clusterFile)
        .flag(NodeSettings.NAMESPACE, namespace);
  }
}
