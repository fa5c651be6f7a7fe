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
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.DatabaseKeys.Statistic;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.streaming.RowStream;
import io.viewstream.query.listing.DatabaseListing;
import io.viewstream.store.Reads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Serves information about one database, and the listings of all databases. */
final class DatabaseReadRoutes {
  private static final List<Statistic> STATISTICS =
      List.of(Statistic.LIVE_DOCUMENTS, Statistic.DELETED_DOCUMENTS, Statistic.EXTERNAL_BYTES);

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
    List<byte[]> keys = new ArrayList<>();
    for (Database database : databases) {
      STATISTICS.forEach(statistic -> keys.add(database.keys().statistic(statistic)));
      keys.addAll(database.keys().heads());
    }
    List<byte @Nullable []> values = reads.getAll(keys);
    Iterator<Long> estimates =
        namespace
            .transactor()
            .estimateBytes(databases.stream().map(database -> database.keys().all()).toList())
            .iterator();
    List<ObjectNode> infos = new ArrayList<>();
    for (Database database : databases) {
      int width = STATISTICS.size() + database.keys().lanes();
      List<byte @Nullable []> own =
          values.subList(infos.size() * width, (infos.size() + 1) * width);
      ObjectNode info = Json.object().put("db_name", database.name());
      info.put("doc_count", Counters.decode(own.get(0)))
          .put("doc_del_count", Counters.decode(own.get(1)));
      info.put(
          "update_seq",
          namespace
              .sequenceFormat()
              .format(Collections.max(Sequence.fromValues(own.subList(STATISTICS.size(), width)))));
      info.set("sizes", sizes(Counters.decode(own.get(2)), estimates.next()));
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
    info.put("purge_seq", namespace.sequenceFormat().format(Sequence.ZERO))
        .put("compact_running", false)
        .put("disk_format_version", namespace.knownLevel().get().number());
    info.putObject("cluster").put("q", namespace.lanes()).put("n", 1).put("w", 1).put("r", 1);
    info.putObject("props");
    return info;
  }
}
