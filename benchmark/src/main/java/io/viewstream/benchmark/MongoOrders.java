package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.mongodb.client.AggregateIterable;
import com.mongodb.client.FindIterable;
import com.mongodb.client.MongoCollection;
import com.mongodb.client.MongoCursor;
import com.mongodb.client.MongoIterable;
import com.mongodb.client.model.Collation;
import com.mongodb.client.model.Filters;
import com.mongodb.client.model.IndexModel;
import com.mongodb.client.model.IndexOptions;
import com.mongodb.client.model.InsertManyOptions;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.stream.Stream;
import org.bson.BsonDocument;
import org.bson.RawBsonDocument;
import org.bson.conversions.Bson;

/**
 * The orders in a MongoDB collection, with three indexes. Documents go to and come from the driver
 * as raw BSON, so that it has none to encode or decode while it is timed.
 */
final class MongoOrders implements OrderDatabase {
  /** English has no rules of its own in ICU, so this is the root collation that views use. */
  private static final Collation ICU = Collation.builder().locale("en").build();

  private static final BsonDocument BY_CUSTOMER = BsonDocument.parse("{customer: 1, _id: 1}");
  private static final BsonDocument ROW = BsonDocument.parse("{customer: 1, total: 1}");

  private final MongoServer server;
  private final MongoCollection<RawBsonDocument> collection;

  MongoOrders(MongoServer server, MongoCollection<RawBsonDocument> collection) {
    this.server = server;
    this.collection = collection;
  }

  @Override
  public double load(OrderGenerator orders) {
    InsertManyOptions unordered = new InsertManyOptions().ordered(false);
    try (OrderGenerator bson =
        new OrderGenerator(orders.count(), OrderGenerator::order, MongoOrders::join)) {
      return Clients.load(
          bson,
          (batch, client) -> server.call(() -> collection.insertMany(split(batch), unordered)));
    }
  }

  private static byte[] join(List<OrderGenerator.Order> orders) {
    ByteArrayOutputStream batch = new ByteArrayOutputStream();
    for (OrderGenerator.Order order : orders) {
      ByteBuffer bson = RawBsonDocument.parse(order.json()).getByteBuffer().asNIO();
      batch.write(bson.array(), bson.arrayOffset() + bson.position(), bson.remaining());
    }
    return batch.toByteArray();
  }

  /** A BSON document begins with its length. */
  private static List<RawBsonDocument> split(byte[] batch) {
    ByteBuffer lengths = ByteBuffer.wrap(batch).order(ByteOrder.LITTLE_ENDIAN);
    List<RawBsonDocument> documents = new ArrayList<>();
    for (int start = 0; start < batch.length; start += lengths.getInt(start)) {
      documents.add(new RawBsonDocument(batch, start, lengths.getInt(start)));
    }
    return documents;
  }

  /** One command builds all three, in one scan of the collection. */
  @Override
  public void defineIndexes(boolean reduce) {
    List<IndexModel> indexes =
        Stream.of(
                BsonDocument.parse("{region: 1, date: 1}"),
                BsonDocument.parse("{tags: 1}"),
                BY_CUSTOMER)
            .map(keys -> new IndexModel(keys, new IndexOptions().collation(ICU)))
            .toList();
    server.call(() -> collection.createIndexes(indexes));
  }

  @Override
  public ViewAnswer rowsOf(Index index) {
    String row = "{$project: {_id: 0, id: '$_id', key: %s, value: %s}}";
    return switch (index) {
      case BY_REGION ->
          readAll(
              aggregate(
                      "{$sort: {region: 1, date: 1, _id: 1}}",
                      row.formatted("['$region', '$date']", "'$total'"))
                  .collation(ICU),
              MongoOrders::json);
      case BY_TAG ->
          readAll(
              aggregate(
                      "{$unwind: '$tags'}",
                      row.formatted("'$tags'", "{$literal: 1}"),
                      "{$sort: {key: 1, id: 1}}")
                  .collation(ICU),
              MongoOrders::json);
      case BY_CUSTOMER ->
          readAll(
              customers(Filters.empty()).projection(ROW),
              document -> customerRow(document, /* withDocument= */ false));
    };
  }

  private ViewAnswer readAll(
      MongoIterable<RawBsonDocument> query, Function<RawBsonDocument, JsonNode> toRow) {
    return server.call(
        () -> {
          try (MongoCursor<JsonNode> rows = query.map(toRow::apply).cursor()) {
            return ViewAnswer.ofRows(rows);
          }
        });
  }

  @Override
  public long scan() {
    return server.call(
        () -> {
          AtomicLong rows = new AtomicLong();
          customers(Filters.empty()).projection(ROW).forEach(row -> rows.incrementAndGet());
          return rows.get();
        });
  }

  @Override
  public Request page(String firstCustomer, int rows, boolean withDocuments) {
    return query(
        customers(Filters.gte("customer", firstCustomer))
            .projection(withDocuments ? null : ROW)
            .limit(rows),
        document -> customerRow(document, withDocuments));
  }

  /**
   * Grouping needs no collation and is faster without one. The regions' names sort the same either
   * way. The groups must stay in memory, because a debug build of the server otherwise spills them
   * on purpose.
   */
  @Override
  public Request sum(boolean byRegion) {
    return query(
        aggregate(
                "{$group: {_id: %s, value: {$sum: '$total'}}}"
                    .formatted(byRegion ? "'$region'" : "null"),
                "{$sort: {_id: 1}}",
                "{$project: {_id: 0, key: %s, value: 1}}"
                    .formatted(byRegion ? "['$_id']" : "'$_id'"))
            .allowDiskUse(false),
        MongoOrders::json);
  }

  @Override
  public Request writeThenQuery(OrderGenerator.Order order) {
    RawBsonDocument written = RawBsonDocument.parse(order.json());
    Request query =
        query(
            customers(Filters.and(Filters.eq("customer", order.customer()), Filters.eq(order.id())))
                .projection(ROW),
            document -> customerRow(document, /* withDocument= */ false));
    return () -> {
      server.call(() -> collection.insertOne(written));
      return query.send();
    };
  }

  private FindIterable<RawBsonDocument> customers(Bson filter) {
    return collection.find(filter).collation(ICU).sort(BY_CUSTOMER).hint(BY_CUSTOMER);
  }

  private AggregateIterable<RawBsonDocument> aggregate(String... stages) {
    return collection.aggregate(Stream.of(stages).map(BsonDocument::parse).toList());
  }

  private Request query(
      MongoIterable<RawBsonDocument> query, Function<RawBsonDocument, JsonNode> toRow) {
    return () -> {
      List<RawBsonDocument> documents = server.call(() -> query.into(new ArrayList<>()));
      return () -> ViewAnswer.ofRows(documents.stream().map(toRow).iterator());
    };
  }

  private static JsonNode customerRow(RawBsonDocument document, boolean withDocument) {
    JsonNode order = json(document);
    ObjectNode row = ViewAnswer.JSON.createObjectNode();
    row.set("id", order.get("_id"));
    row.set("key", order.get("customer"));
    row.set("value", order.get("total"));
    return withDocument ? row.set("doc", order) : row;
  }

  private static JsonNode json(RawBsonDocument document) {
    return ViewAnswer.tree(document.toJson().getBytes(UTF_8));
  }

  @Override
  public void close() {
    // The connections belong to the server's client.
  }
}
