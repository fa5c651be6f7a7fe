package io.viewstream.ingest.routes;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.Route;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.ingest.attachments.Upload;
import io.viewstream.ingest.write.DatabaseWriter;
import io.viewstream.ingest.write.DocumentPurger;
import io.viewstream.ingest.write.DocumentWriter;
import io.viewstream.ingest.write.EditParser;
import io.viewstream.ingest.write.IndexAdministration;
import io.viewstream.javascript.Sandbox;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;

/** Every route of the ingest role. */
public final class WriteRoutes {
  public static final List<Setting<?>> SETTINGS =
      List.of(
          EditParser.MAX_DOCUMENT_BYTES,
          Upload.MAX_ATTACHMENT_BYTES,
          Json.MAX_NESTING_DEPTH,
          Json.MAX_NUMBER_LENGTH,
          DocumentIds.MAX_ID_BYTES,
          Database.NAME_LENGTH);

  private WriteRoutes() {}

  public static List<Route> all(
      Namespace namespace,
      Sandbox sandbox,
      IndexKinds kinds,
      Settings settings,
      Clock clock,
      MeterRegistry meters) {
    DocumentWriter writer = new DocumentWriter(namespace, sandbox, kinds, settings, clock, meters);
    EditParser parser = new EditParser(settings);
    List<Route> routes = new ArrayList<>();
    routes.addAll(
        new DatabaseWriteRoutes(namespace, new DatabaseWriter(namespace, settings, clock))
            .routes());
    routes.addAll(new DocumentWriteRoutes(namespace, parser, writer).routes());
    routes.addAll(new AttachmentWriteRoutes(namespace, parser, writer).routes());
    routes.addAll(new CopyRoutes(namespace, parser, writer).routes());
    routes.addAll(new BulkWriteRoutes(parser, writer).routes());
    routes.addAll(new PurgeRoutes(new DocumentPurger(namespace, kinds)).routes());
    routes.addAll(new IndexWriteRoutes(new IndexAdministration(namespace, kinds, clock)).routes());
    return routes;
  }
}
