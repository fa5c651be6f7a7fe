package io.viewstream.find.routes;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.find.answer.AnswerWriter;
import io.viewstream.find.answer.FindAnswer;
import io.viewstream.find.answer.FindRequest;
import io.viewstream.find.scan.Finder;
import io.viewstream.find.scan.ReplanException;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Parameters;
import io.viewstream.http.PartitionParameter;
import io.viewstream.http.Route;
import io.viewstream.mango.plan.NamedIndex;
import io.viewstream.query.freshness.IndexReaders;
import io.viewstream.query.freshness.IndexRedefinedException;
import io.viewstream.query.freshness.IndexUpdater;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Optional;

/**
 * The routes that the query role serves: {@code _find}, {@code _explain} and {@code GET _index}.
 */
public final class FindRoutes {
  public static final Setting<Integer> MAX_PAGE_SIZE =
      Setting.integer("request_limits", "_find", 2500, 1, 100_000, "The largest page of `_find`.");

  private final Namespace namespace;
  private final Finder finder;
  private final int maxPageSize;

  public FindRoutes(Namespace namespace, IndexUpdater updater, Settings settings) {
    this.namespace = namespace;
    this.finder = new Finder(namespace, new IndexReaders(namespace, updater, settings));
    this.maxPageSize = settings.get(MAX_PAGE_SIZE);
  }

  public List<Route> routes() {
    return List.of(
        Route.post("/{db}/_find", AccessRule.ALL_DOCUMENTS, this::find).asSpeculative(),
        Route.post("/{db}/_explain", AccessRule.ALL_DOCUMENTS, this::explain),
        Route.post(PartitionParameter.PATH + "/_find", AccessRule.ALL_DOCUMENTS, this::find)
            .asSpeculative(),
        Route.post(PartitionParameter.PATH + "/_explain", AccessRule.ALL_DOCUMENTS, this::explain),
        Route.get("/{db}/_index", AccessRule.MEMBER, this::list));
  }

  private void find(Exchange exchange) throws IOException {
    AnswerWriter.Destination client =
        new AnswerWriter.Destination() {
          @Override
          public void send(byte[] json) throws IOException {
            exchange.answer(200, json);
          }

          @Override
          public OutputStream stream() throws IOException {
            return exchange.streamJson();
          }
        };
    FindAnswer.write(
        finder,
        exchange.database(),
        parse(exchange),
        new AnswerWriter(client, namespace.environment()::nanoTime));
  }

  private void explain(Exchange exchange) throws IOException {
    FindRequest request = parse(exchange);
    try {
      exchange.answer(
          200, request.open(finder, finder.indexesOf(exchange.database()), () -> {}).explain());
    } catch (IndexRedefinedException | ReplanException e) {
      throw FindAnswer.indexesChanged();
    }
  }

  private FindRequest parse(Exchange exchange) throws IOException {
    Optional<Partition> partition = PartitionParameter.of(exchange);
    ObjectNode body = exchange.requireJsonContent().bodyObject();
    if (partition.isPresent()) {
      JsonNode given = body.replace(PartitionParameter.NAME, body.textNode(partition.get().name()));
      if (given != null) {
        PartitionParameter.requireSame(partition, given.asText());
      }
    }
    return new FindRequest(body, maxPageSize);
  }

  private void list(Exchange exchange) throws IOException {
    long skip = exchange.query("skip").map(text -> Parameters.count("skip", text)).orElse(0L);
    long limit =
        exchange.query("limit").map(text -> Parameters.count("limit", text)).orElse(Long.MAX_VALUE);
    List<NamedIndex> indexes = finder.indexesOf(exchange.database()).all();
    ObjectNode answer = Json.object().put("total_rows", indexes.size());
    answer
        .putArray("indexes")
        .addAll(indexes.stream().skip(skip).limit(limit).map(NamedIndex::toJson).toList());
    exchange.answer(200, answer);
  }
}
