package io.viewstream.server.importing;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.client.http.RequestFailure;
import io.viewstream.client.transfer.FileOptions;
import io.viewstream.client.transfer.ImportProgress;
import io.viewstream.client.transfer.ImportTarget;
import io.viewstream.client.transfer.Importer;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.files.ReadOptions;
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
import java.util.Set;
import picocli.CommandLine;

/**
 * Serves {@code PUT /{db}/_import}. The method is PUT for two reasons. Repeating an import adds
 * nothing. And a form on another site cannot send a PUT, so it is safe to accept a body of any
 * content type.
 */
public final class ImportRoute {
  private static final Set<String> OWN_PARAMETERS = Set.of("name", "overwrite");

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
    ReadOptions options = readOptions(exchange.query());
    ImportTarget database =
        new LocalDatabase(namespace, parser, writer, exchange.caller(), exchange.database());
    Report report = new Report();
    ImportProgress progress = new ImportProgress(report);
    try (Importer importer =
        new Importer(database, options, exchange.flag("overwrite"), progress)) {
      boolean whole =
          importer.load(exchange.query("name").orElse(""), UploadedFile.open(exchange, limits));
      importer.finish(whole);
      UploadedFile.discardRest(exchange, limits);
      exchange.answer(200, report.toJson(whole, progress));
    } catch (RequestFailure failure) {
      throw failure.getCause() instanceof ApiException refusal ? refusal : failure;
    }
  }

  /**
   * Reads the query parameters with the command line's parser, because they are the flags of {@code
   * viewstream import}.
   */
  private static ReadOptions readOptions(Map<String, String> query) {
    FileOptions options = new FileOptions();
    try {
      new CommandLine(options)
          .setExpandAtFiles(false)
          .setCaseInsensitiveEnumValuesAllowed(true)
          .parseArgs(
              query.entrySet().stream()
                  .filter(parameter -> !OWN_PARAMETERS.contains(parameter.getKey()))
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
