package io.viewstream.client.transfer;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.client.http.ServerClient;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.files.ReadOptions;
import io.viewstream.files.RecordFiles;
import io.viewstream.files.SourceRecord;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.zip.ZipException;

/** Loads files into one database. One batch is written while the next is read. */
public final class Importer implements AutoCloseable {
  private static final int BATCH_DOCUMENTS = 1000;
  private static final long BATCH_BYTES = 2_000_000;
  private static final long MAX_VALIDATOR_BYTES = 10_000_000;

  private final ReadOptions options;
  private final ImportProgress progress;
  private final IdAssigner idAssigner;
  private final BatchWriter writer;
  private final ExecutorService sender = Executors.newSingleThreadExecutor();
  private CompletableFuture<?> sending = CompletableFuture.completedFuture(true);
  private List<ImportRecord> batch = new ArrayList<>();
  private long batchBytes;

  /**
   * The design documents with a {@code validate_doc_update}. They are restored last, because they
   * could refuse documents that were written before the function existed.
   */
  private final List<ImportRecord> validators = new ArrayList<>();

  private long validatorBytes;

  /** Creates the database if it is missing. */
  public Importer(
      ServerClient client,
      String name,
      ReadOptions options,
      boolean overwrite,
      ImportProgress progress) {
    this(created(new RemoteDatabase(client, name)), options, overwrite, progress);
  }

  public Importer(
      ImportTarget database, ReadOptions options, boolean overwrite, ImportProgress progress) {
    this.options = options;
    this.progress = progress;
    this.idAssigner = new IdAssigner(options.idField());
    this.writer = new BatchWriter(database, progress, overwrite);
  }

  private static ImportTarget created(RemoteDatabase database) {
    database.createIfMissing();
    return database;
  }

  /**
   * Imports a file, and returns whether it could be read to its end. If it could not, the records
   * before the fault are still imported.
   */
  public boolean load(String file, InputStream source) {
    long before = recordsSeen();
    Optional<String> fault = Optional.empty();
    try {
      RecordFiles.read(file, source, options, new FileSink(file));
    } catch (EOFException | ZipException e) {
      fault = Optional.of("The gzip data is damaged or cut short.");
    } catch (IOException e) {
      fault = Optional.of(String.valueOf(e.getMessage()));
    }
    send();
    awaitSent();
    if (fault.isPresent() || recordsSeen() == before) {
      progress.note(file, fault.orElse("There are no records."));
    }
    return fault.isEmpty();
  }

  private long recordsSeen() {
    return progress.total() + validators.size();
  }

  /**
   * Restores the validation functions that were held back. Call it after the last file.
   *
   * @param whole whether every file was read to its end. If not, the functions are rejected, so
   *     that they cannot refuse the missing records when the import is run again.
   */
  public void finish(boolean whole) {
    for (ImportRecord validator : validators) {
      if (whole) {
        add(validator);
      } else {
        progress.reject(
            validator.file(),
            validator.line(),
            "Its validate_doc_update could refuse what is still missing, so it is restored only with all the rest.");
      }
    }
    validators.clear();
    send();
    awaitSent();
  }

  /** Defines a view whose key is the field, and returns its path within the database. */
  public String defineView(String field) {
    String name = "by_" + field.replaceAll("[^\\p{L}\\p{N}_-]", "_");
    String literal = TextNode.valueOf(field).toString();
    ObjectNode views = Json.object();
    views
        .putObject(name)
        .put(
            "map",
            "function (doc) { if (doc[%s] !== undefined) emit(doc[%s], null); }"
                .formatted(literal, literal));
    writer.write(
        List.of(
            new ImportRecord(
                "--view " + field,
                1,
                DocumentIds.DESIGN_PREFIX + name,
                ImportRecord.Kind.NAMED,
                Optional.empty(),
                Map.of("views", Json.bytes(views)),
                List.of())));
    return "/_design/" + UrlText.encodeSegment(name) + "/_view/" + UrlText.encodeSegment(name);
  }

  private void add(ImportRecord document) {
    if (document.isStreamed()) {
      send();
      awaitSent();
      writer.write(List.of(document));
      return;
    }
    batch.add(document);
    long size = document.size();
    batchBytes += size;
    if (batch.size() == BATCH_DOCUMENTS || batchBytes >= BATCH_BYTES) {
      send();
    }
    if (size >= BATCH_BYTES) {
      // The request's memory budget covers only one large document at a time.
      awaitSent();
    }
  }

  private void send() {
    awaitSent();
    List<ImportRecord> full = batch;
    batch = new ArrayList<>();
    batchBytes = 0;
    sending = CompletableFuture.runAsync(() -> writer.write(full), sender);
  }

  private void awaitSent() {
    try {
      sending.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException failure ? failure : e;
    }
  }

  @Override
  public void close() {
    sender.shutdownNow();
  }

  private final class FileSink implements SourceRecord.Sink {
    private final String file;

    FileSink(String file) {
      this.file = file;
    }

    @Override
    public void accept(SourceRecord record) throws IOException {
      ImportRecord document = idAssigner.identify(file, record);
      if (document.restoresValidator() && validatorBytes + document.size() <= MAX_VALIDATOR_BYTES) {
        validatorBytes += document.size();
        validators.add(document.detached());
      } else {
        add(document.isStreamed() ? document : document.detached());
      }
    }

    @Override
    public void reject(long line, String reason) {
      progress.reject(file, line, reason);
    }

    @Override
    public void note(String text) {
      progress.note(file, text);
    }
  }
}
