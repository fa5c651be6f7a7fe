package io.viewstream.republish;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.request.AuditEntry;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.events.OutboxEntry;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.io.IOException;
import java.util.List;

/** The routes with which a server administrator decides what the topic holds of a database. */
public final class TopicRoutes {
  private static final String BODIES = "bodies";

  private static final String OLD_BODIES_STAY =
      "The bodies that are in the topic already stay readable until Kafka compacts them, which takes"
          + " a day or so. To remove them at once, delete the topic and republish each database.";

  private final Namespace namespace;

  public TopicRoutes(Namespace namespace) {
    this.namespace = namespace;
  }

  public List<Route> routes() {
    return List.of(
        Route.post("/{db}/_republish", AccessRule.SERVER_ADMIN, this::republish),
        Route.get("/{db}/_topic", AccessRule.SERVER_ADMIN, this::getOptions),
        Route.put("/{db}/_topic", AccessRule.SERVER_ADMIN, this::setOptions));
  }

  private void republish(Exchange exchange) throws IOException {
    namespace
        .transactor()
        .run(transaction -> request(transaction, resolveToChange(transaction, exchange)));
    AuditEntry.of("republish_started").with("db", exchange.database().name()).record();
    exchange.answer(202, Json.object().put("ok", true));
  }

  private void getOptions(Exchange exchange) throws IOException {
    boolean bodies =
        namespace
            .transactor()
            .read(reads -> hasBodies(reads, exchange.database().resolve(reads, namespace)));
    exchange.answer(200, Json.object().put(BODIES, bodies));
  }

  /** A change publishes the database again, so that the latest event of each document obeys it. */
  private void setOptions(Exchange exchange) throws IOException {
    ObjectNode options = exchange.bodyObject();
    if (options.size() != 1 || !options.path(BODIES).isBoolean()) {
      throw ErrorCode.BAD_REQUEST.because(
          "The body must have one member, `bodies`, which is true or false.");
    }
    boolean bodies = options.path(BODIES).booleanValue();
    boolean changed =
        namespace
            .transactor()
            .writeOnce(
                transaction ->
                    setBodies(transaction, resolveToChange(transaction, exchange), bodies));
    AuditEntry.of("topic_options_set")
        .with("db", exchange.database().name())
        .with("options", options)
        .record();
    ObjectNode answer = Json.object().put("ok", true);
    exchange.answer(200, changed && !bodies ? answer.put("warning", OLD_BODIES_STAY) : answer);
  }

  private boolean setBodies(Transaction transaction, Database database, boolean bodies) {
    if (bodies == hasBodies(transaction, database)) {
      return false;
    }
    if (!OutboxEntry.mayCarryBodies(database.name())) {
      throw ErrorCode.FORBIDDEN.because(
          "The bodies of " + database.name() + " hold passwords, and are never published.");
    }
    if (bodies) {
      transaction.clear(database.keys().withheldBodies());
    } else {
      transaction.set(database.keys().withheldBodies(), RecordType.MARKER.writer(0).toArray());
    }
    request(transaction, database);
    return true;
  }

  private static boolean hasBodies(Reads reads, Database database) {
    return OutboxEntry.mayCarryBodies(database.name())
        && reads.get(database.keys().withheldBodies()) == null;
  }

  private void request(Transaction transaction, Database database) {
    Republication.request(transaction, database, namespace.environment().clock().instant());
  }

  private Database resolveToChange(Transaction transaction, Exchange exchange) {
    Database database = exchange.database().resolve(transaction, namespace);
    if (!StoreMetadata.read(transaction, namespace.keys()).level().isAtLeast(FeatureLevel.SECOND)) {
      throw ErrorCode.NOT_IMPLEMENTED.because(
          "Republishing needs feature level 2. " + FeatureLevel.HOW_TO_RAISE);
    }
    return database;
  }
}
