package io.viewstream.query.routes;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.ExpirySchedule;
import io.viewstream.documents.document.PurgeLog;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.store.Reads;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.BiFunction;

/** Serves a database's latest purges, and its options for purging. */
final class PurgeReadRoutes {
  private final Namespace namespace;

  PurgeReadRoutes(Namespace namespace) {
    this.namespace = namespace;
  }

  List<Route> routes() {
    return List.of(
        Route.get("/{db}/_purged_infos", AccessRule.ALL_DOCUMENTS, this::list),
        Route.get("/{db}/_purged_infos_limit", AccessRule.SERVER_ADMIN, this::limit),
        Route.get("/{db}/_auto_purge", AccessRule.MEMBER, this::timeToLive));
  }

  private void list(Exchange exchange) throws IOException {
    OutputStream out = exchange.streamJson();
    JsonBuilder json = new JsonBuilder(1024).literal("{\"purged_infos\":[");
    String separator = "\n";
    for (OptionalLong next = OptionalLong.of(0); next.isPresent(); ) {
      long from = next.getAsLong();
      PurgeLog.Page page = read(exchange, (reads, keys) -> PurgeLog.read(reads, keys, from));
      for (PurgeLog.Entry entry : page.entries()) {
        json.literal(separator).literal("{\"id\":").string(entry.id());
        json.literal(",\"revs\":").strings(entry.revisions()).literal("}");
        separator = ",\n";
      }
      json.drainTo(out);
      next = page.next();
    }
    json.literal("\n]}\n").drainTo(out);
  }

  private void limit(Exchange exchange) throws IOException {
    exchange.answer(200, new JsonBuilder(10).number(read(exchange, PurgeLog::limit)).toArray());
  }

  private void timeToLive(Exchange exchange) throws IOException {
    ObjectNode options = Json.object();
    read(exchange, ExpirySchedule::read)
        .ifPresent(
            schedule -> options.put("deleted_document_ttl", schedule.timeToLive().toSeconds()));
    exchange.answer(200, options);
  }

  private <T> T read(Exchange exchange, BiFunction<Reads, DatabaseKeys, T> reading) {
    return namespace
        .transactor()
        .read(reads -> reading.apply(reads, exchange.database().resolve(reads, namespace).keys()));
  }
}
