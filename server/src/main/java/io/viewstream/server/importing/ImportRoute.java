package io.viewstream.server.importing;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.client.http.RequestFailure;
import io.viewstream.client.transfer.DryRun;
import io.viewstream.client.transfer.FileOptions;
import io.viewstream.client.transfer.ImportProgress;
import io.viewstream.client.transfer.ImportTarget;
import io.viewstream.client.transfer.Importer;
import io.viewstream.client.transfer.RecordSource;
import io.viewstream.client.transfer.WriteOptions;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.files.InputFile;
import io.viewstream.files.ReadOptions;
import io.viewstream.files.text.UnreadableTextException;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.HttpLimits;
import io.viewstream.http.Route;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.ingest.write.DocumentWriter;
import io.viewstream.ingest.write.EditParser;
import io.viewstream.javascript.Sandbox;
import java.io.IOException;
import java.time.Clock;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import picocli.CommandLine;

/**
 * Serves {@code PUT /{db}/_import}. The method is PUT for two reasons. Repeating an import adds
 * nothing. And a form on another site cannot send a PUT, so it is safe to accept a body of any
 * content type.
 */
public final class ImportRoute {
  private static final String NAME = "name";

  private final Namespace namespace;
  private final HttpLimits limits;
  private final EditParser parser;
  private final DocumentWriter writer;

  public ImportRoute(
      Namespace namespace,
      Sandbox sandbox,
      IndexKinds kinds,
      Settings settings,
      Clock clock,
      MeterRegistry meters) {
    this.namespace = namespace;
    this.limits = HttpLimits.of(settings);
    this.parser = new EditParser(settings);
    this.writer = new DocumentWriter(namespace, sandbox, kinds, settings, clock, meters);
  }

  public List<Route> routes() {
    return List.of(Route.put("/{db}/_import", AccessRule.DATABASE_ADMIN, this::load));
  }

  private void load(Exchange exchange) throws IOException {
    WriteOptions writing = new WriteOptions();
    ReadOptions options = parse(exchange.query(), writing);
    ImportTarget database =
        new LocalDatabase(namespace, parser, writer, exchange.caller(), exchange.database());
    Report report = new Report();
    ImportProgress progress = new ImportProgress(report);
    try (InputFile file =
        InputFile.of(
            exchange.query(NAME).orElse(""),
            UploadedFile.open(exchange, limits),
            limits.decompressedBytes())) {
      ObjectNode details = Json.object();
      boolean whole;
      try {
        RecordSource source = new RecordSource(List.of(file), options, List.of(), progress);
        whole =
            writing.isDryRun()
                ? tryOut(source, file, details)
                : write(source, file, database, writing);
      } catch (UnreadableTextException e) {
        report.onMessage("", OptionalLong.empty(), String.valueOf(e.getMessage()));
        whole = false;
      }
      UploadedFile.discardRest(exchange, limits);
      exchange.answer(200, report.toJson(whole, progress).<ObjectNode>setAll(details));
    } catch (RequestFailure failure) {
      throw failure.getCause() instanceof ApiException refusal ? refusal : failure;
    }
  }

  private static boolean write(
      RecordSource source, InputFile file, ImportTarget database, WriteOptions options) {
    try (Importer importer = new Importer(source, database, options)) {
      boolean whole = importer.load(file);
      importer.finish(whole);
      return whole;
    }
  }

  private static boolean tryOut(RecordSource source, InputFile file, ObjectNode answer) {
    DryRun run = new DryRun(source);
    boolean whole = run.load(file);
    ArrayNode columns = answer.put("table", run.isTable()).putArray("columns");
    run.columns()
        .forEach(
            (name, column) ->
                columns
                    .addObject()
                    .put("name", name)
                    .put("type", column.type())
                    .put("example", column.example()));
    ArrayNode documents = answer.putArray("documents");
    run.documents().forEach(document -> documents.addRawValue(new RawValue(document)));
    return whole;
  }

  /**
   * Reads the query parameters with the command line's parser, because they are the flags of {@code
   * viewstream import}.
   */
  private static ReadOptions parse(Map<String, String> query, WriteOptions writing) {
    FileOptions options = new FileOptions();
    try {
      new CommandLine(options)
          .addMixin("writing", writing)
          .setExpandAtFiles(false)
          .setCaseInsensitiveEnumValuesAllowed(true)
          .parseArgs(
              query.entrySet().stream()
                  .filter(parameter -> !parameter.getKey().equals(NAME))
                  .map(parameter -> "--" + parameter.getKey() + "=" + parameter.getValue())
                  .toArray(String[]::new));
      return options.toReadOptions();
    } catch (CommandLine.ParameterException | StartupException e) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(String.valueOf(e.getMessage()));
    }
  }

  /**
   * Collects the answer's rejections and notes, up to 1,000 of each, since a file may have millions
   * of bad records.
   */
  private static final class Report implements ImportProgress.Listener {
    private static final int MAX_ENTRIES = 1000;
    private static final int MAX_CHARACTERS = 1000;

    private final ArrayNode rejections = Json.array();
    private final ArrayNode notes = Json.array();

    @Override
    public synchronized void onMessage(String file, OptionalLong line, String text) {
      String brief =
          text.length() > MAX_CHARACTERS
              ? text.substring(0, text.offsetByCodePoints(MAX_CHARACTERS, -1)) + "..."
              : text;
      if (line.isEmpty()) {
        // The last note may say why reading stopped, so in a full list it replaces the final one.
        notes.remove(MAX_ENTRIES - 1);
        notes.add(brief);
      } else if (rejections.size() < MAX_ENTRIES) {
        rejections.addObject().put("line", line.getAsLong()).put("reason", brief);
      }
    }

    synchronized ObjectNode toJson(boolean whole, ImportProgress progress) {
      ObjectNode json =
          Json.object()
              .put("ok", whole)
              .put("imported", progress.written())
              .put("present", progress.present())
              .put("rejected", progress.rejected());
      json.putArray("rejections")
          .addAll(
              rejections
                  .valueStream()
                  .sorted(Comparator.comparingLong(each -> each.path("line").asLong()))
                  .toList());
      return json.set("notes", notes);
    }
  }
}
