package io.viewstream.server.cli;

import static java.util.Objects.requireNonNull;

import io.viewstream.client.http.ServerClient;
import io.viewstream.client.transfer.Exporter;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.zip.GZIPOutputStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** Saves a database as JSON Lines. */
@Command(
    name = "export",
    description =
        "Writes a database as JSON Lines that import restores whole: revisions, conflicts, deletions, design documents and attachments.",
    sortOptions = false)
final class ExportCommand implements Callable<Integer> {
  private static final int BUFFER_BYTES = 65_536;

  @Mixin private DatabaseOptions database = new DatabaseOptions();

  @Parameters(
      arity = "0..1",
      paramLabel = "FILE",
      description = "Gzipped if its name ends in .gz (default: standard output).")
  private Path file = Path.of("-");

  @Override
  public Integer call() {
    ServerClient client = database.client();
    try {
      long revisions =
          file.toString().equals("-")
              ? export(client, new FileOutputStream(FileDescriptor.out))
              : toFile(client);
      System.err.printf(Locale.ROOT, "%,d revisions exported.%n", revisions);
      return 0;
    } catch (IOException | UncheckedIOException e) {
      Throwable cause =
          e instanceof UncheckedIOException unchecked ? requireNonNull(unchecked.getCause()) : e;
      System.err.println(
          ServerClient.printable("viewstream: the export failed: " + cause.getMessage()));
      return 1;
    }
  }

  /**
   * Writes to a temporary file and renames it once it is complete, so that a failure leaves an
   * earlier export intact. A pipe or a device is written to directly.
   */
  private long toFile(ServerClient client) throws IOException {
    if (Files.exists(file, LinkOption.NOFOLLOW_LINKS) && !Files.isRegularFile(file)) {
      return export(client, new FileOutputStream(file.toFile()));
    }
    Path target = Files.exists(file) ? file.toRealPath() : file;
    Path partial = Path.of(target + "." + ProcessHandle.current().pid() + ".part");
    partial.toFile().deleteOnExit();
    long revisions = export(client, new FileOutputStream(partial.toFile()));
    try (FileOutputStream written = new FileOutputStream(partial.toFile(), true)) {
      written.getFD().sync();
    }
    Files.move(partial, target, StandardCopyOption.ATOMIC_MOVE);
    return revisions;
  }

  private long export(ServerClient client, OutputStream target) throws IOException {
    ProgressBar bar = ProgressBar.onStandardError("documents");
    boolean gzip = file.toString().toLowerCase(Locale.ROOT).endsWith(".gz");
    try (target;
        OutputStream out =
            new BufferedOutputStream(
                gzip ? new GZIPOutputStream(target, BUFFER_BYTES) : target, BUFFER_BYTES)) {
      return new Exporter(client, database.name(), out).run(bar::show);
    } finally {
      bar.end();
    }
  }
}
