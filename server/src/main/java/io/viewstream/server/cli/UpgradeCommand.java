package io.viewstream.server.cli;

import io.viewstream.common.error.StartupException;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.monitoring.WorkerRegistry;
import io.viewstream.upgrade.Migrations;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Raises a store's feature level. */
@Command(
    name = "upgrade",
    description =
        "Turns on this release's new features, once every node of a cluster runs it. Older releases cannot use the store afterwards. Run it again to see how far the migrations are.")
final class UpgradeCommand implements Callable<Integer> {
  @Mixin private StoreOptions options = new StoreOptions();

  @Option(
      names = "--force",
      description = "Go on although a worker of an older release is running.")
  private boolean force;

  @Override
  public Integer call() {
    options.withExistingNamespace(this::upgrade);
    return 0;
  }

  private void upgrade(Namespace namespace) {
    if (!force && !namespace.hasLevel(FeatureLevel.NEWEST)) {
      requireNoOlderWorker(namespace);
    }
    Migrations migrations = new Migrations(namespace, Clock.systemUTC());
    migrations.raiseLevel();
    if (migrations.adoptCollator()) {
      System.out.println(
          "The store's collator is now "
              + Collation.collatorVersion()
              + ", and every index is built anew.");
    }
    migrations.runQuickMigrations();
    System.out.println(
        "The store is at feature level "
            + FeatureLevel.NEWEST.number()
            + ". Older releases cannot write to it.");
    System.out.println(
        migrations
            .activity()
            .map(
                activity ->
                    "In the background, the store is "
                        + activity
                        + ". That needs a running worker.")
            .orElse("Every migration is complete."));
  }

  /**
   * An older worker would keep its share of the topic's partitions, but could not index them after
   * the upgrade.
   */
  private static void requireNoOlderWorker(Namespace namespace) {
    List<String> hosts = WorkerRegistry.hostsOfOlderWorkers(namespace, Clock.systemUTC());
    if (!hosts.isEmpty()) {
      throw new StartupException(
          "A worker of an older release is running on "
              + String.join(", ", hosts)
              + ". Stop or replace it first, because its lanes would not be indexed any more. Nothing was changed. --force skips this check.");
    }
  }
}
