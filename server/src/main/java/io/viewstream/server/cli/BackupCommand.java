package io.viewstream.server.cli;

import io.viewstream.backup.file.BackupDownload;
import io.viewstream.client.http.RequestFailure;
import io.viewstream.client.http.ServerClient;
import io.viewstream.common.error.StartupException;
import java.nio.file.Path;
import java.util.Locale;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Saves a backup of a running server. */
@Command(
    name = "backup",
    description =
        "Saves a running server's embedded store to a file, as of one moment, while writes go on. It needs a server administrator.",
    sortOptions = false)
final class BackupCommand implements Callable<Integer> {
  private static final int MEGABYTE = 1_000_000;

  @Option(
      names = "--url",
      paramLabel = "URL",
      description =
          "The server, as http://user:password@host:port (default: "
              + DatabaseOptions.LOCAL_SERVER
              + ").")
  private String url = DatabaseOptions.LOCAL_SERVER;

  @Parameters(
      paramLabel = "FILE",
      description = "The file to write. An earlier one is replaced once the new one is whole.")
  private Path file = Path.of("");

  @Override
  public Integer call() {
    ServerClient client = new ServerClient(url);
    ProgressBar bar = ProgressBar.onStandardError("megabytes");
    long bytes;
    try (BackupDownload download = new BackupDownload(file)) {
      bytes =
          client.exchange(
              "GET",
              "/_backup",
              null,
              answer -> download.save(answer, done -> bar.show(done / MEGABYTE)));
    } catch (RequestFailure failure) {
      if (failure.status() != 404) {
        throw failure;
      }
      throw new StartupException(
          client.url()
              + " takes no backups. Check the URL. For a server of the first release, stop it and copy its folder `store`.",
          failure);
    } finally {
      bar.end();
    }
    System.out.printf(
        Locale.ROOT,
        "Saved %s, %,d bytes. It holds password hashes and secrets, so keep it safe.%n",
        file,
        bytes);
    return 0;
  }
}
