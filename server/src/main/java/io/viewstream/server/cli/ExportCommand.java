package io.viewstream.server.cli;

import static java.util.Objects.requireNonNull;

import io.viewstream.client.http.ServerClient;
import io.viewstream.client.query.QueryOptions;
import io.viewstream.client.query.QueryOutput;
import io.viewstream.client.transfer.Exporter;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.zip.GZIPOutputStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Saves a database or a view to a file. */
@Command(
    name = "export",
    description =
        "Writes a database as JSON Lines that import restores whole: revisions, conflicts, deletions, design documents and attachments. Also writes documents, or a view's rows or groups, as CSV.",
    sortOptions = false)
final class ExportCommand implements Callable<Integer> {
  private static final int BUFFER_BYTES = 65_536;
  private static final int PROGRESS_STEP_ROWS = 1000;

  @Mixin private DatabaseOptions database = new DatabaseOptions();

  @Option(
      names = "--format",
      paramLabel = "jsonl|csv|tsv",
      description = "Default: by the file's name, or else jsonl.")
  private QueryOutput.@Nullable Format format;

  @Option(
      names = "--bom",
      description = "CSV: begin with a byte-order mark, by which Excel knows UTF-8.")
  private boolean byteOrderMark;

  @Mixin private QueryOptions query = new QueryOptions();

  @Parameters(
      arity = "0..1",
      paramLabel = "FILE",
      description = "Gzipped if its name ends in .gz (default: standard output).")
  private Path file = Path.of("-");

  @Override
  public Integer call() {
    Optional<String> problem = query.problem().or(this::problemWithName);
    if (problem.isPresent()) {
      throw database.wrong(problem.get());
    }
    ServerClient client = database.client();
    try {
      long count =
          file.toString().equals("-")
              ? export(client, new FileOutputStream(FileDescriptor.out))
              : toFile(client);
      System.err.printf(Locale.ROOT, "%,d %s exported.%n", count, isWhole() ? "revisions" : "rows");
      return 0;
    } catch (IOException | UncheckedIOException e) {
      Throwable cause =
          e instanceof UncheckedIOException unchecked ? requireNonNull(unchecked.getCause()) : e;
      System.err.println(
          ServerClient.printable("viewstream: the export failed: " + cause.getMessage()));
      return 1;
    }
  }

  private String plainName() {
    return file.toString().toLowerCase(Locale.ROOT).replaceFirst("\\.gz$", "");
  }

  private Optional<String> problemWithName() {
    if (byteOrderMark && format() == QueryOutput.Format.JSONL) {
      return Optional.of("--bom is only for CSV and TSV.");
    }
    return format == null && plainName().matches("(?s).*\\.(xlsx?|ods|xml|parquet|zip)")
        ? Optional.of(
            "An export is JSON Lines, CSV or TSV, which the file's name does not fit. For a spreadsheet, end it in .csv.")
        : Optional.empty();
  }

  private QueryOutput.Format format() {
    if (format != null) {
      return format;
    }
    return plainName().endsWith(".csv")
        ? QueryOutput.Format.CSV
        : plainName().endsWith(".tsv") ? QueryOutput.Format.TSV : QueryOutput.Format.JSONL;
  }

  /** Whether this is the export that an import restores whole. */
  private boolean isWhole() {
    return format() == QueryOutput.Format.JSONL && !query.isGiven();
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
    long count = export(client, new FileOutputStream(partial.toFile()));
    try (FileOutputStream written = new FileOutputStream(partial.toFile(), true)) {
      written.getFD().sync();
    }
    Files.move(partial, target, StandardCopyOption.ATOMIC_MOVE);
    return count;
  }

  private long export(ServerClient client, OutputStream target) throws IOException {
    ProgressBar bar = ProgressBar.onStandardError(isWhole() ? "documents" : "rows");
    boolean gzip = file.toString().toLowerCase(Locale.ROOT).endsWith(".gz");
    try (target;
        OutputStream out =
            new BufferedOutputStream(
                gzip ? new GZIPOutputStream(target, BUFFER_BYTES) : target, BUFFER_BYTES)) {
      if (isWhole()) {
        return new Exporter(client, database.name(), out).run(bar::show);
      }
      if (byteOrderMark) {
        out.write("\uFEFF".getBytes(StandardCharsets.UTF_8));
      }
      return new QueryOutput(query, format(), note -> bar.printLine(ServerClient.printable(note)))
          .write(
              client,
              database.path(),
              out,
              rows -> {
                if (rows % PROGRESS_STEP_ROWS == 0) {
                  bar.show(rows);
                }
              });
    } finally {
      bar.end();
    }
  }
}
