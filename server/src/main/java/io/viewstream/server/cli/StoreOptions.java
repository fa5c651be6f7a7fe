package io.viewstream.server.cli;

import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.config.SettingsLoader;
import java.nio.file.Path;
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
