package io.viewstream.server.cli;

import io.viewstream.client.http.ServerClient;
import io.viewstream.client.transfer.FileOptions;
import io.viewstream.client.transfer.ImportProgress;
import io.viewstream.client.transfer.Importer;
import io.viewstream.common.error.StartupException;
import java.io.File;
import java.io.FileInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Loads users' files into a database. */
@Command(
    name = "import",
    description =
        "Loads JSON, JSON Lines, CSV and TSV files, plain or gzipped. Running it again duplicates nothing.",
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
      names = "--view",
      paramLabel = "FIELD",
      description = "Also define a view, by_FIELD, that sorts the documents by this field.")
  private List<String> views = new ArrayList<>();

  @Option(
      names = "--overwrite",
      description = "Replace a document that has a record's id but other content.")
  private boolean overwrite;

  @Mixin private FileOptions reading = new FileOptions();

  @Parameters(paramLabel = "FILE", description = "Default: standard input, which is also named -.")
  private List<String> files = new ArrayList<>();

  private final ProgressBar bar = ProgressBar.onStandardError("kB read");
  private long totalBytes;
  private boolean sizeKnown = true;
  private long readBytes;

  @Override
  public Integer call() {
    List<String> sources = files.isEmpty() ? List.of(STANDARD_INPUT) : files;
    sources.forEach(this::checkAndCountSize);
    ServerClient client = database.client();
    ImportProgress progress = new ImportProgress(bar::printLine);
    boolean whole = true;
    try (Importer importer =
        new Importer(client, database.name(), reading.toReadOptions(), overwrite, progress)) {
      try {
        for (String file : sources) {
          whole &= load(importer, file);
        }
        importer.finish(whole);
      } finally {
        bar.end();
        System.out.printf(
            Locale.ROOT,
            "%,d imported, %,d already there, %,d rejected.%n",
            progress.written(),
            progress.present(),
            progress.rejected());
      }
      for (String field : views) {
        System.out.println(
            client.url()
                + database.path()
                + importer.defineView(field)
                + "?include_docs=true&page_size=10");
      }
    }
    return !whole ? 1 : progress.rejected() > 0 ? SOME_REJECTED : 0;
  }

  private void checkAndCountSize(String name) {
    File file = new File(name);
    if (!name.equals(STANDARD_INPUT) && (!file.canRead() || file.isDirectory())) {
      throw new StartupException(
          ServerClient.printable(name)
              + (!file.exists()
                  ? " does not exist."
                  : file.isDirectory()
                      ? " is a folder. Name the files in it."
                      : " may not be read."));
    }
    sizeKnown &= !name.equals(STANDARD_INPUT) && file.isFile();
    totalBytes += file.length();
  }

  private boolean load(Importer importer, String file) {
    boolean piped = file.equals(STANDARD_INPUT);
    try (InputStream source = new ProgressStream(piped ? System.in : new FileInputStream(file))) {
      return importer.load(piped ? "standard input" : file, source);
    } catch (IOException e) {
      bar.printLine(ServerClient.printable(file + ": " + e.getMessage()));
      return false;
    }
  }

  private final class ProgressStream extends FilterInputStream {
    ProgressStream(InputStream in) {
      super(in);
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
      int count = in.read(target, offset, length);
      long step = readBytes / PROGRESS_STEP_BYTES;
      readBytes += Math.max(count, 0);
      if (readBytes / PROGRESS_STEP_BYTES > step) {
        if (sizeKnown) {
          bar.show(readBytes / 1000, Math.max(readBytes, totalBytes) / 1000);
        } else {
          bar.show(readBytes / 1000);
        }
      }
      return count;
    }
  }
}
