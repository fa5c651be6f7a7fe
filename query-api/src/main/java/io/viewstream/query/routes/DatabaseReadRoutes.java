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
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.DatabaseKeys.Statistic;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.PartitionParameter;
import io.viewstream.http.Route;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.streaming.RowStream;
import io.viewstream.query.documents.DatabaseInfos;
import io.viewstream.query.listing.DatabaseListing;
import io.viewstream.store.Reads;
import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Serves information about one database, and the listings of all databases. */
final class DatabaseReadRoutes {

  private final Namespace namespace;
  private final DatabaseInfos information;
  private final int namesPerTransaction;
  private final int infosPerTransaction;

  DatabaseReadRoutes(Namespace namespace, Settings settings) {
    this.namespace = namespace;
    this.information = new DatabaseInfos(namespace);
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
                information.read(reads, databases).stream()
                    .map(DatabaseReadRoutes::keyed)
                    .toList());
    return List.of(
        Route.get("/{db}", AccessRule.MEMBER, this::info),
        Route.get(PartitionParameter.PATH, AccessRule.MEMBER, this::partitionInfo),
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
                    information
                        .read(reads, List.of(exchange.database().resolve(reads, namespace)))
                        .get(0)));
  }

  private void partitionInfo(Exchange exchange) throws IOException {
    Partition partition = PartitionParameter.of(exchange).orElseThrow();
    exchange.answer(
        200,
        namespace
            .transactor()
            .<JsonNode>read(
                reads ->
                    partitionInfo(
                        reads, exchange.database().resolve(reads, namespace), partition)));
  }

  /**
   * The store cannot tell how much room a partition takes, so both sizes are those of its content.
   */
  private static ObjectNode partitionInfo(Reads reads, Database database, Partition partition) {
    partition.requireIn(database.keys());
    List<byte @Nullable []> counters =
        reads.getAll(
            Stream.of(
                    Statistic.LIVE_DOCUMENTS, Statistic.DELETED_DOCUMENTS, Statistic.EXTERNAL_BYTES)
                .map(statistic -> database.keys().partitionStatistic(partition.name(), statistic))
                .toList());
    ObjectNode info =
        Json.object()
            .put("db_name", database.name())
            .put("partition", partition.name())
            .put("doc_count", Counters.decode(counters.get(0)))
            .put("doc_del_count", Counters.decode(counters.get(1)));
    long bytes = Counters.decode(counters.get(2));
    info.putObject("sizes").put("active", bytes).put("external", bytes);
    return info;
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
        .read(reads -> information.read(reads, Database.findAll(reads, namespace, names)))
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
}
