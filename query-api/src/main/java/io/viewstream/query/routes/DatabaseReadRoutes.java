package io.viewstream.query.routes;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.SecurityObject;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseSummary;
import io.viewstream.documents.document.PurgeLog;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.streaming.RowStream;
import io.viewstream.query.listing.DatabaseListing;
import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Serves information about one database, and the listings of all databases. */
final class DatabaseReadRoutes {

  private final Namespace namespace;
  private final int namesPerTransaction;
  private final int infosPerTransaction;

  DatabaseReadRoutes(Namespace namespace, Settings settings) {
    this.namespace = namespace;
    this.namesPerTransaction = settings.get(RequestLimits.ALL_DBS);
    this.infosPerTransaction = settings.get(RequestLimits.DBS_INFO);
  }

  List<Route> routes() {
    Listing names =
        new DatabaseListing(
            namespace,
            (reads, databases) ->
                databases.stream().map(database -> TextNode.valueOf(database.name())).toList());
    Listing infos =
        new DatabaseListing(
            namespace,
            (reads, databases) ->
                infos(reads, databases).stream().map(DatabaseReadRoutes::keyed).toList());
    return List.of(
        Route.get("/{db}", AccessRule.MEMBER, this::info),
        Route.get("/{db}/_security", AccessRule.MEMBER, this::security),
        Route.get("/{db}/_revs_limit", AccessRule.MEMBER, this::revisionsLimit),
        Route.get(
            "/_all_dbs",
            AccessRule.SERVER_ADMIN,
            exchange -> list(exchange, names, namesPerTransaction)),
        Route.get(
            "/_dbs_info",
            AccessRule.SERVER_ADMIN,
            exchange -> list(exchange, infos, infosPerTransaction)),
        Route.post("/_dbs_info", AccessRule.SERVER_ADMIN, this::postedInfos));
  }

  private void info(Exchange exchange) throws IOException {
    exchange.answer(
        200,
        namespace
            .transactor()
            .<JsonNode>read(
                reads ->
                    infos(reads, List.of(exchange.database().resolve(reads, namespace))).get(0)));
  }

  private void revisionsLimit(Exchange exchange) throws IOException {
    Database database = exchange.database().resolve(namespace);
    exchange.answer(200, new JsonBuilder(10).number(database.revisionsLimit()).toArray());
  }

  private void security(Exchange exchange) throws IOException {
    exchange.answer(
        200,
        namespace
            .transactor()
            .read(
                reads ->
                    SecurityObject.read(
                        reads, exchange.database().resolve(reads, namespace).keys()))
            .json());
  }

  private static void list(Exchange exchange, Listing listing, int rowsPerTransaction)
      throws IOException {
    Map<String, String> parameters = new LinkedHashMap<>(exchange.query());
    parameters.remove("keys");
    Query query = QueryParser.parse(new QueryArguments().addUrl(parameters), listing.keyOrder());
    RowStream stream = new RowStream(listing, exchange.streamJson());
    stream.array(query, rowsPerTransaction);
    stream.finish();
  }

  private void postedInfos(Exchange exchange) throws IOException {
    JsonNode keys = exchange.requireJsonContent().bodyObject().path("keys");
    if (!keys.isArray() || !keys.valueStream().allMatch(JsonNode::isTextual)) {
      throw ErrorCode.BAD_REQUEST.because("The body needs `keys`, an array of database names.");
    }
    if (keys.size() > infosPerTransaction) {
      throw ErrorCode.BAD_REQUEST.because(
          "There are %d keys, over the limit of %d, %s."
              .formatted(keys.size(), infosPerTransaction, RequestLimits.DBS_INFO.name()));
    }
    List<String> names = keys.valueStream().map(JsonNode::asText).toList();
    Map<String, ObjectNode> found = new HashMap<>();
    namespace
        .transactor()
        .read(reads -> infos(reads, Database.findAll(reads, namespace, names)))
        .forEach(info -> found.put(info.path("db_name").asText(), keyed(info)));
    ArrayNode answer = Json.array();
    names.forEach(
        name ->
            answer.add(
                found.getOrDefault(
                    name, Json.object().put("key", name).put("error", "not_found"))));
    exchange.answer(200, answer);
  }

  private static ObjectNode keyed(ObjectNode info) {
    return Json.object().put("key", info.path("db_name").asText()).set("info", info);
  }

  private List<ObjectNode> infos(Reads reads, List<Database> databases) {
    List<PendingRead<DatabaseSummary>> summaries =
        databases.stream().map(database -> DatabaseSummary.start(reads, database.keys())).toList();
    List<PendingRead<Long>> purges =
        databases.stream().map(database -> PurgeLog.startCount(reads, database.keys())).toList();
    List<List<KeyRange>> ranges =
        databases.stream().map(database -> database.keys().ranges()).toList();
    Iterator<Long> estimates =
        namespace
            .transactor()
            .estimateBytes(ranges.stream().flatMap(List::stream).toList())
            .iterator();
    List<ObjectNode> infos = new ArrayList<>();
    for (Database database : databases) {
      DatabaseSummary summary = summaries.get(infos.size()).get();
      long estimate = ranges.get(infos.size()).stream().mapToLong(range -> estimates.next()).sum();
      ObjectNode info = Json.object().put("db_name", database.name());
      info.put("doc_count", summary.liveDocuments())
          .put("doc_del_count", summary.deletedDocuments());
      info.put("update_seq", namespace.sequenceFormat().format(summary.updateSequence()));
      info.put(
          "purge_seq",
          namespace.sequenceFormat().format(PurgeLog.asSequence(purges.get(infos.size()).get())));
      info.set("sizes", sizes(summary.externalBytes(), estimate));
      info.put("instance_start_time", database.instanceStartTime());
      infos.add(withSharedMembers(info));
    }
    return infos;
  }

  /**
   * The store frees space by itself, so all of it counts as active. An engine may estimate a small
   * database at 0 bytes, and then the size of its documents is the better estimate.
   */
  private static ObjectNode sizes(long external, long estimate) {
    long stored = estimate > 0 ? estimate : external;
    return Json.object().put("file", stored).put("external", external).put("active", stored);
  }

  /** Adds the members that are the same for every database. The store is one logical copy. */
  private ObjectNode withSharedMembers(ObjectNode info) {
    info.put("compact_running", false)
        .put("disk_format_version", namespace.knownLevel().get().number());
    info.putObject("cluster").put("q", namespace.lanes()).put("n", 1).put("w", 1).put("r", 1);
    info.putObject("props");
    return info;
  }
}
