package io.viewstream.server.cli;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.backup.file.Restore;
import io.viewstream.backup.migrate.StoreCopy;
import io.viewstream.client.http.ServerClient;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.javascript.Sandbox;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.config.SettingsLoader;
import io.viewstream.server.node.Kinds;
import io.viewstream.server.node.StoreFactory;
import io.viewstream.store.Store;
import io.viewstream.store.embedded.EmbeddedStore;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Copies a stopped deployment into another store. */
@Command(
    name = "migrate",
    description =
        "Copies a whole stopped deployment to another store or lane count, and verifies the copy. The source is left as it is. Run it again to resume.",
    sortOptions = false)
final class MigrateCommand implements Callable<Integer> {
  @Mixin private StoreOptions from = new StoreOptions();

  @Option(
      names = "--to-data",
      paramLabel = "DIR",
      description = "Copy into an embedded store in this empty folder.")
  private @Nullable String toData;

  @Option(
      names = "--to-fdb-cluster-file",
      paramLabel = "FILE",
      description = "Copy into an empty namespace of this FoundationDB cluster.")
  private @Nullable String toClusterFile;

  @Option(
      names = "--to-namespace",
      paramLabel = "NAME",
      description = "The target's namespace (default: the source's).")
  private @Nullable String toNamespace;

  @Option(
      names = "--lanes",
      paramLabel = "N",
      description = "The target's lane count, from 1 to 256 (default: the source's).")
  private @Nullable String lanes;

  @Override
  public Integer call() {
    Settings source = from.loader().load();
    Settings target = targetSettings(source);
    Progress progress = new Progress();
    try (Store store = openSource(source)) {
      boolean shared = StoreFactory.isShared(source);
      StoreCopy copy =
          new StoreCopy(
              place(store, source),
              shared,
              shared ? 1 : StoreFactory.highestIncarnation(source),
              progress);
      StoreCopy.Totals totals = copy.totals();
      int targetLanes = target.has(Namespace.LANES) ? target.get(Namespace.LANES) : totals.lanes();
      try (Store into = openTarget(copy, source, target);
          Sandbox sandbox = new Sandbox(source)) {
        copy.into(
            place(into, target),
            targetLanes,
            Kinds.all(sandbox, Environment.SYSTEM, new SimpleMeterRegistry()));
      } finally {
        progress.end();
      }
      System.out.printf(
          Locale.ROOT,
          "Copied and verified: %,d databases, %,d documents, %d lanes. Indexes are built once a server runs on the target.%n",
          totals.databases(),
          totals.documents(),
          targetLanes);
      if (targetLanes != totals.lanes()) {
        System.out.println(
            "If the target will use the source's Kafka and namespace, delete the topic first. It has "
                + totals.lanes()
                + " partitions.");
      }
      return 0;
    }
  }

  /** The source's settings file and variables say nothing about the target. */
  private Settings targetSettings(Settings source) {
    if ((toData == null) == (toClusterFile == null)) {
      throw new StartupException("Name the target with either --to-data or --to-fdb-cluster-file.");
    }
    return new SettingsLoader(System.err::println)
        .flag(NodeSettings.DATA, toData)
        .flag(NodeSettings.CLUSTER_FILE, toClusterFile)
        .flag(
            NodeSettings.NAMESPACE,
            toNamespace == null ? source.get(NodeSettings.NAMESPACE) : toNamespace)
        .flag(Namespace.LANES, lanes)
        .load();
  }

  private static StoreCopy.Place place(Store store, Settings settings) {
    return new StoreCopy.Place(store, settings.get(NodeSettings.NAMESPACE));
  }

  private static Store openSource(Settings source) {
    if (StoreFactory.isShared(source)) {
      return StoreFactory.openEngine(source);
    }
    return EmbeddedStore.openReadOnly(StoreFactory.storeFolder(source))
        .orElseThrow(
            () ->
                new StartupException(
                    "There is no store in " + source.get(NodeSettings.DATA) + ". Check --data."));
  }

  /** Opening an embedded store for writing changes its files, so a wrong one is refused before. */
  private static Store openTarget(StoreCopy copy, Settings source, Settings target) {
    if (!StoreFactory.isShared(target)) {
      Path folder = StoreFactory.storeFolder(target);
      if (!StoreFactory.isShared(source)
          && normalized(folder).equals(normalized(StoreFactory.storeFolder(source)))) {
        throw new StartupException("The target must be another folder than the source.");
      }
      if (!Files.exists(folder)) {
        Restore.requireEmpty(Path.of(target.get(NodeSettings.DATA)));
      }
      EmbeddedStore.openReadOnly(folder)
          .ifPresent(
              existing -> {
                try (existing) {
                  copy.requireUnusedStore(place(existing, target));
                }
              });
    }
    return StoreFactory.openEngine(target);
  }

  private static Path normalized(Path path) {
    return path.toAbsolutePath().normalize();
  }

  private static final class Progress implements StoreCopy.Listener {
    private final ProgressBar copying = ProgressBar.onStandardError("copying");
    private final ProgressBar verifying = ProgressBar.onStandardError("verifying");

    @Override
    public void copied(long done, long total) {
      copying.show(done, total);
    }

    @Override
    public void verified(long done, long total) {
      verifying.show(done, total);
    }

    @Override
    public void note(String text) {
      copying.printLine(ServerClient.printable(text));
    }

    void end() {
      copying.end();
    }
  }
}
