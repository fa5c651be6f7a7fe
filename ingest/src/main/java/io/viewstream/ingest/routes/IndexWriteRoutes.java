package io.viewstream.ingest.routes;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.FullDiskRule;
import io.viewstream.http.Parameters;
import io.viewstream.http.Route;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.ingest.write.IndexAdministration;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;

/** {@code _rebuild} and {@code _view_cleanup}. */
final class IndexWriteRoutes {
  private static final String REBUILD = "/{db}/_design/{ddoc}/_rebuild";

  private final IndexAdministration administration;

  IndexWriteRoutes(IndexAdministration administration) {
    this.administration = administration;
  }

  List<Route> routes() {
    return List.of(
        Route.post(REBUILD, AccessRule.SERVER_ADMIN, this::rebuild),
        Route.delete(REBUILD, AccessRule.SERVER_ADMIN, this::cancel),
        Route.post("/{db}/_view_cleanup", AccessRule.DATABASE_ADMIN, this::cleanUp)
            .withFullDiskRule(FullDiskRule.ALLOWED));
  }

  private void rebuild(Exchange exchange) throws IOException {
    String from =
        exchange.requireJsonContent().query("from").orElse(GenerationMetadata.Source.TOPIC.label());
    GenerationMetadata.Source source =
        Stream.of(GenerationMetadata.Source.values())
            .filter(each -> each.label().equals(from))
            .findFirst()
            .orElseThrow(() -> Parameters.invalid("from", from, "topic or store"));
    exchange.answer(
        202,
        Json.object()
            .put("ok", true)
            .put(
                "generation",
                administration.rebuild(exchange.database(), exchange.designId(), source)));
  }

  private void cancel(Exchange exchange) throws IOException {
    if (!administration.cancelRebuild(exchange.database(), exchange.designId())) {
      throw ErrorCode.NOT_FOUND.because("No rebuild of this index is under way.");
    }
    exchange.answer(200, Json.object().put("ok", true));
  }

  private void cleanUp(Exchange exchange) throws IOException {
    administration.removeUnused(exchange.requireJsonContent().database());
    exchange.answer(202, Json.object().put("ok", true));
  }
}
