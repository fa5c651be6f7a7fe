package io.viewstream.server.cli;

import io.viewstream.backup.file.BackupHeader;
import io.viewstream.backup.file.Restore;
import io.viewstream.client.http.ServerClient;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.node.StoreFactory;
import java.nio.file.Path;
import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** Makes an embedded store from a backup. */
@Command(
    name = "restore",
    description = "Verifies a file that backup wrote, and restores it into an empty data folder.",
    sortOptions = false)
final class RestoreCommand implements Callable<Integer> {
  private static final int KILOBYTE = 1000;

  @Mixin private StoreOptions options = new StoreOptions();

  @Parameters(paramLabel = "FILE", description = "The backup.")
  private Path file = Path.of("");

  @Override
  public Integer call() {
    Settings settings = options.loader().load();
    if (StoreFactory.isShared(settings)) {
      throw new StartupException(
          "A backup file is restored into an embedded store, from which `viewstream migrate` can copy it to FoundationDB."
              + " For a backup that `fdbbackup` made, use `fdbrestore`, as docs/backup.md describes.");
    }
    long size = file.toFile().length();
    ProgressBar bar = ProgressBar.onStandardError("kilobytes");
    BackupHeader header;
    try {
      header =
          Restore.run(
              file,
              StoreFactory.storeFolder(settings),
              Clock.systemUTC(),
              done -> bar.show(done / KILOBYTE, Math.max(done, size) / KILOBYTE));
    } finally {
      bar.end();
    }
    System.out.printf(
        "Restored the store as of %s into %s.%n",
        header.taken().truncatedTo(ChronoUnit.SECONDS), settings.get(NodeSettings.DATA));
    if (!header.namespace().equals(settings.get(NodeSettings.NAMESPACE))) {
      System.out.println(
          "Start the server with --namespace "
              + ServerClient.printable(header.namespace())
              + ", as the one that was backed up.");
    }
    return 0;
  }
}
