package io.viewstream.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.client.http.ServerClient;
import io.viewstream.client.text.Terminal;
import io.viewstream.client.transfer.DryRun;
import io.viewstream.client.transfer.FileOptions;
import io.viewstream.client.transfer.ImportProgress;
import io.viewstream.client.transfer.Importer;
import io.viewstream.client.transfer.RecordSource;
import io.viewstream.client.transfer.RemoteDatabase;
import io.viewstream.client.transfer.WriteOptions;
import io.viewstream.common.error.StartupException;
import io.viewstream.files.InputFile;
import io.viewstream.files.ReadOptions;
import io.viewstream.files.text.UnreadableTextException;
import java.io.File;
import java.io.IOException;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Loads users' files into a database. */
@Command(
    name = "import",
    description =
        "Loads JSON, JSON Lines, CSV, TSV and .xlsx files. Running it again, even with other types, duplicates nothing.",
    sortOptions = false,
    exitCodeListHeading = "Exit status:%n",
    exitCodeList = {
      "0:Every record is in the database.",
      "1:A file or the server failed.",
      "2:The command line is wrong.",
      "3:Some records were rejected, and the rest loaded."
    })
final class ImportCommand implements Callable<Integer> {
  private static final int SOME_REJECTED = 3;
  private static final String STANDARD_INPUT = "-";
  private static final long PROGRESS_STEP_BYTES = 1 << 20;

  @Mixin private DatabaseOptions database = new DatabaseOptions();

  @Option(
      names = "--partitioned",
      description = "If the database is missing, create it with partitions.")
  private boolean partitioned;

  @Option(
      names = "--view",
      paramLabel = "FIELD",
      description = "Also define a view, by_FIELD, that sorts the documents by this field.")
  private List<String> views = new ArrayList<>();

  @Mixin private WriteOptions writing = new WriteOptions();
  @Mixin private FileOptions reading = new FileOptions();

  @Parameters(paramLabel = "FILE", description = "Default: standard input, which is also named -.")
  private List<String> names = new ArrayList<>();

  private final PrintStream out = new PrintStream(System.out, true, UTF_8);
  private final ProgressBar bar = ProgressBar.onStandardError("kB read");
  private final ImportProgress progress = new ImportProgress(bar::printLine);
  private long totalBytes;
  private boolean sizeKnown = true;

  @Override
  public Integer call() throws IOException {
    List<InputFile> files =
        (names.isEmpty() ? List.of(STANDARD_INPUT) : names).stream().map(this::inputFile).toList();
    ReadOptions options = reading.toReadOptions();
    Optional<ServerClient> client =
        writing.isDryRun() ? Optional.empty() : Optional.of(database.client());
    try {
      showReads(files, ProgressBar.onStandardError("kB checked"));
      RecordSource source = new RecordSource(files, options, views, progress);
      showReads(files, bar);
      boolean whole =
          client.isPresent() ? load(source, files, client.get()) : tryOut(source, files);
      return !whole ? 1 : progress.rejected() > 0 ? SOME_REJECTED : 0;
    } catch (UnreadableTextException e) {
      bar.printLine("viewstream: " + ServerClient.printable(String.valueOf(e.getMessage())));
      return 1;
    } finally {
      for (InputFile file : files) {
        file.close();
      }
    }
  }

  private boolean load(RecordSource source, List<InputFile> files, ServerClient client) {
    RemoteDatabase target = new RemoteDatabase(client, database.name());
    target.createIfMissing(partitioned);
    boolean whole = true;
    try (Importer importer = new Importer(source, target, writing)) {
      try {
        for (InputFile file : files) {
          whole &= importer.load(file);
        }
        importer.finish(whole);
      } finally {
        bar.end();
        out.printf(
            Locale.ROOT,
            "%,d imported, %,d already there, %,d rejected.%n",
            progress.written(),
            progress.present(),
            progress.rejected());
      }
      for (String field : views) {
        out.println(
            client.url()
                + database.path()
                + importer.defineView(field)
                + "?include_docs=true&page_size=10");
      }
    }
    return whole;
  }

  private boolean tryOut(RecordSource source, List<InputFile> files) {
    DryRun run = new DryRun(source);
    boolean whole = true;
    for (InputFile file : files) {
      whole &= run.load(file);
    }
    bar.end();
    List<List<String>> lines = new ArrayList<>(List.of(List.of("Column", "Type", "Example")));
    run.columns()
        .forEach((name, column) -> lines.add(List.of(name, column.type(), column.example())));
    int nameWidth =
        lines.stream().mapToInt(line -> Terminal.width(line.get(0))).max().orElseThrow();
    lines.forEach(
        line ->
            out.println(
                ServerClient.printable(
                    Terminal.line(line, List.of(nameWidth, "boolean".length(), 0)))));
    out.println();
    run.documents().forEach(document -> out.println(ServerClient.printable(document)));
    out.printf(
        Locale.ROOT,
        "%n%,d to import, %,d rejected. Nothing was written.%n",
        progress.written(),
        progress.rejected());
    return whole;
  }

  private InputFile inputFile(String name) {
    if (name.equals(STANDARD_INPUT)) {
      sizeKnown = false;
      return InputFile.of("standard input", System.in, InputFile.MAX_UNPACKED_BYTES);
    }
    File file = new File(name);
    if (!file.canRead() || file.isDirectory()) {
      throw new StartupException(
          ServerClient.printable(name)
              + (!file.exists()
                  ? " does not exist."
                  : file.isDirectory()
                      ? " is a folder. Name the files in it."
                      : " may not be read."));
    }
    sizeKnown &= file.isFile();
    totalBytes += file.length();
    return InputFile.of(name, file.toPath());
  }

  private void showReads(List<InputFile> files, ProgressBar shown) {
    AtomicLong total = new AtomicLong();
    LongConsumer listener =
        count -> {
          long read = total.addAndGet(count);
          if (read / PROGRESS_STEP_BYTES == (read - count) / PROGRESS_STEP_BYTES) {
            return;
          }
          if (sizeKnown) {
            shown.show(read / 1000, Math.max(read, totalBytes) / 1000);
          } else {
            shown.show(read / 1000);
          }
        };
    files.forEach(file -> file.reportReadsTo(listener));
  }
}
