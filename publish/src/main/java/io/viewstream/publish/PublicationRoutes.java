package io.viewstream.publish;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.request.AuditEntry;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.ProgressKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.events.OutboxEntry;
import io.viewstream.events.Restores;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.index.rows.RowLog;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import io.viewstream.topic.KafkaClients;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The routes with which a server administrator publishes views, and sees how far their topics are.
 */
public final class PublicationRoutes {
  private static final Pattern NAME = Pattern.compile("[a-z0-9][a-z0-9-]{0,39}");
  private static final Set<String> MEMBERS = Set.of("db", "ddoc", "view", "partitions");
  private static final int MAX_PARTITIONS = 1024;

  private final Namespace namespace;
  private final Keyspace keys;
  private final String namespaceName;

  public PublicationRoutes(Namespace namespace, String namespaceName) {
    this.namespace = namespace;
    this.keys = namespace.keys();
    this.namespaceName = namespaceName;
  }

  public List<Route> routes() {
    return List.of(
        Route.get("/_published_views", AccessRule.SERVER_ADMIN, this::list),
        Route.get("/_published_views/{name}", AccessRule.SERVER_ADMIN, this::get),
        Route.put("/_published_views/{name}", AccessRule.SERVER_ADMIN, this::put),
        Route.delete("/_published_views/{name}", AccessRule.SERVER_ADMIN, this::delete));
  }

  private void list(Exchange exchange) throws IOException {
    ArrayNode all = Json.array();
    for (Publication publication :
        namespace.transactor().read(reads -> Publication.readAll(reads, keys))) {
      all.add(namespace.transactor().<ObjectNode>read(reads -> describe(reads, publication)));
    }
    exchange.answer(200, all);
  }

  private void get(Exchange exchange) throws IOException {
    String name = nameIn(exchange);
    exchange.answer(
        200,
        namespace.transactor().<ObjectNode>read(reads -> describe(reads, require(reads, name))));
  }

  private void put(Exchange exchange) throws IOException {
    Publication wanted = parse(nameIn(exchange), exchange.bodyObject());
    namespace.transactor().run(transaction -> save(transaction, wanted));
    AuditEntry.of("view_published")
        .with("name", wanted.name())
        .with("db", wanted.database())
        .with("id", wanted.designId())
        .with("view", wanted.view())
        .record();
    exchange.answer(
        201,
        Json.object()
            .put("ok", true)
            .put("topic", KafkaClients.viewTopic(namespaceName, wanted.name())));
  }

  private void delete(Exchange exchange) throws IOException {
    String name = nameIn(exchange);
    namespace
        .transactor()
        .writeOnce(
            transaction -> {
              require(transaction, name).remove(transaction, namespace);
              return true;
            });
    AuditEntry.of("view_unpublished").with("name", name).record();
    exchange.answer(200, Json.object().put("ok", true));
  }

  private void save(Transaction transaction, Publication wanted) {
    if (!StoreMetadata.read(transaction, keys).level().isAtLeast(FeatureLevel.SECOND)) {
      throw ErrorCode.NOT_IMPLEMENTED.because(
          "Publishing a view needs feature level 2. " + FeatureLevel.HOW_TO_RAISE);
    }
    List<Publication> all = Publication.readAll(transaction, keys);
    if (all.contains(wanted)) {
      return;
    }
    if (Source.find(transaction.snapshot(), namespace, wanted).isEmpty()) {
      throw ErrorCode.NOT_FOUND.because("There is no such database, design document or view.");
    }
    Optional<Publication> old =
        all.stream().filter(each -> each.name().equals(wanted.name())).findFirst();
    if (old.isEmpty() && all.size() >= Publication.MAX_COUNT) {
      throw ErrorCode.BAD_REQUEST.because(
          "At most " + Publication.MAX_COUNT + " views can be published.");
    }
    old.ifPresent(replaced -> replaced.remove(transaction, namespace));
    wanted.save(transaction, keys);
  }

  private Publication parse(String name, ObjectNode body) {
    boolean hasNames =
        Stream.of("db", "ddoc", "view").allMatch(member -> body.path(member).isTextual());
    if (!hasNames || !body.propertyStream().allMatch(member -> MEMBERS.contains(member.getKey()))) {
      throw ErrorCode.BAD_REQUEST.because(
          "The body must have the strings `db`, `ddoc` and `view`, and may have `partitions`.");
    }
    JsonNode partitions = body.path("partitions");
    if (!partitions.isMissingNode()
        && (!partitions.isInt() || partitions.asInt() < 1 || partitions.asInt() > MAX_PARTITIONS)) {
      throw ErrorCode.BAD_REQUEST.because(
          "`partitions` must be a whole number from 1 to " + MAX_PARTITIONS + ".");
    }
    String database = body.path("db").asText();
    if (!OutboxEntry.mayCarryBodies(database)) {
      throw ErrorCode.FORBIDDEN.because(
          "The documents of " + database + " hold passwords, so its views are never published.");
    }
    String design = body.path("ddoc").asText();
    return new Publication(
        name,
        database,
        DocumentIds.isDesign(design) ? design : DocumentIds.DESIGN_PREFIX + design,
        body.path("view").asText(),
        partitions.asInt(namespace.lanes()));
  }

  private ObjectNode describe(Reads reads, Publication publication) {
    return Json.object()
        .put("name", publication.name())
        .put("topic", KafkaClients.viewTopic(namespaceName, publication.name()))
        .put("db", publication.database())
        .put("ddoc", publication.designId())
        .put("view", publication.view())
        .put("state", stateOf(reads, publication));
  }

  private String stateOf(Reads reads, Publication publication) {
    Optional<Source> source = Source.find(reads, namespace, publication);
    Optional<Progress> pass =
        Progress.read(reads, new ProgressKeys(keys, publication.name()))
            .filter(progress -> progress.basis().source().equals(source.map(Source::id)))
            .filter(progress -> progress.basis().restore().equals(Restores.latest(reads, keys)));
    if (pass.isEmpty()) {
      return "waiting";
    }
    if (pass.get().phase() != Progress.Phase.FOLLOWING) {
      return "copying";
    }
    if (source.isEmpty()) {
      return "no_view";
    }
    RowLog log = source.get().log();
    Optional<Sequence> position = log.positionOf(reads, publication.name());
    return position.isPresent() && position.equals(log.end(reads)) ? "current" : "behind";
  }

  private Publication require(Reads reads, String name) {
    return Publication.read(reads, keys, name)
        .orElseThrow(() -> ErrorCode.NOT_FOUND.because("No view is published under that name."));
  }

  private static String nameIn(Exchange exchange) {
    String name = exchange.path("name");
    if (!NAME.matcher(name).matches()) {
      throw ErrorCode.BAD_REQUEST.because(
          "The name must be 1 to 40 lower-case letters, digits and hyphens, and may not begin with a hyphen.");
    }
    return name;
  }
}
