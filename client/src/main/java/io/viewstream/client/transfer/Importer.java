package io.viewstream.client.transfer;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.files.InputFile;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;

/** Loads files into one database. One batch is written while the next is read. */
public final class Importer implements AutoCloseable {
  private static final int BATCH_DOCUMENTS = 1000;
  private static final long BATCH_BYTES = 2_000_000;
  private static final long MAX_VALIDATOR_BYTES = 10_000_000;

  private final RecordSource source;
  private final ImportProgress progress;
  private final BatchWriter writer;
  private final Consumer<List<ImportRecord>> batchWriter;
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

  public Importer(RecordSource source, ImportTarget database, WriteOptions options) {
    this.source = source;
    this.progress = source.progress();
    this.writer = new BatchWriter(database, progress, options);
    this.batchWriter =
        database.isUnused()
            ? documents -> writer.write(documents, false)
            : new RepeatedImport(
                    database, writer, progress, options, source.converter().idField().isPresent())
                ::write;
  }

  /**
   * Imports a file, and returns whether it could be read to its end. If it could not, the records
   * before the fault are still imported.
   */
  public boolean load(InputFile file) {
    return source.read(file, unused -> {}, this::accept, this::flush);
  }

  private void accept(ImportRecord document) {
    if (document.restoresValidator() && validatorBytes + document.size() <= MAX_VALIDATOR_BYTES) {
      validatorBytes += document.size();
      validators.add(document.detached());
    } else {
      add(document.isStreamed() ? document : document.detached());
    }
  }

  private void flush() {
    send();
    awaitSent();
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
    flush();
  }

  /** Defines a view whose key is the field, and returns its path within the database. */
  public String defineView(String field) {
    String name = "by_" + field.replaceAll("[^\\p{L}\\p{N}_-]", "_");
    List<String> tests = new ArrayList<>();
    String value = "doc";
    for (String step : source.converter().pathOf(field)) {
      if (!value.equals("doc")) {
        tests.add(value);
      }
      value += "[" + TextNode.valueOf(step) + "]";
    }
    tests.add(value + " !== undefined");
    ObjectNode views = Json.object();
    views
        .putObject(name)
        .put(
            "map",
            "function (doc) { if (%s) emit(%s, null); }"
                .formatted(String.join(" && ", tests), value));
    Map<String, byte[]> members = Map.of("views", Json.bytes(views));
    writer.write(
        List.of(
            ImportRecord.made(
                "--view " + field, DocumentIds.DESIGN_PREFIX + name, Optional.empty(), members)),
        false);
    return "/_design/" + UrlText.encodeSegment(name) + "/_view/" + UrlText.encodeSegment(name);
  }

  private void add(ImportRecord document) {
    if (document.isStreamed()) {
      flush();
      batchWriter.accept(List.of(document));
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
    sending = CompletableFuture.runAsync(() -> batchWriter.accept(full), sender);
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
}
