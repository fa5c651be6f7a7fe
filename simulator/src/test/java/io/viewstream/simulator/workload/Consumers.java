package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.kafka.ModelConsumer;
import io.viewstream.simulator.kafka.Topic;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.runtime.Fault;
import io.viewstream.simulator.runtime.Recovery;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Republishes databases, keeps their bodies off the topic, and checks that consumers come to what
 * HTTP answers. A third of the seeds have a consumer from the start. In those Kafka loses no record
 * that it has acknowledged, and compacts only what the consumer has read.
 */
final class Consumers implements Feature {
  private static final String RESERVATION = "the topic's options";

  private final Client client;
  private final Topic topic;
  private final Optional<ModelConsumer> follower;
  private final Set<String> withheld = new HashSet<>();

  Consumers(Client client) {
    this.client = client;
    this.topic = client.cluster().topic();
    follower =
        client.dice().chance(1 / 3.0) ? Optional.of(new ModelConsumer(topic)) : Optional.empty();
    follower.ifPresent(
        consumer -> {
          client
              .scheduler()
              .faults()
              .exclude(Fault.EVENT_LOST, Fault.EVENT_DELAYED, Fault.TOPIC_DELETED);
          topic.beforeCompaction(consumer::poll);
        });
  }

  boolean hasFollower() {
    return follower.isPresent();
  }

  @Override
  public List<Operation> operations() {
    return List.of(new Operation(1, this::republish), new Operation(1, this::toggleBodies));
  }

  private void republish(ModelDatabase database) {
    send("POST", "/" + database.name() + "/_republish", Json.object()).expect(202, 404, 501);
  }

  private void toggleBodies(ModelDatabase database) {
    if (database.isPermanent() && database.reserve(RESERVATION)) {
      boolean bodies = withheld.contains(database.name());
      Answer answer =
          send("PUT", "/" + database.name() + "/_topic", Json.object().put("bodies", bodies));
      if (answer.expect(200, 501).status() == 200 && !withheld.remove(database.name())) {
        withheld.add(database.name());
      }
      database.release(RESERVATION);
    }
  }

  /**
   * Checks the follower, once no background work is left.
   *
   * @param restored whether the store was restored, after which a partition without an event from
   *     before the backup shows a gap
   */
  void checkFollower(boolean restored) {
    follower.ifPresent(
        consumer -> {
          client.awaitNo(() -> difference(consumer));

          if (consumer.gaps() > 0 && !restored) {
            throw new AssertionError(
                "The consumer has seen a gap, although it has missed no record.");
          }
        });
  }

  /**
   * Deletes the topic and republishes everything, from which a new consumer must be able to start.
   */
  void startNewConsumer() {
    Namespace namespace = client.cluster().namespace();
    namespace.refreshLevel();
    if (!namespace.hasLevel(FeatureLevel.SECOND) || !client.dice().chance(0.1)) {
      return;
    }
    // Records that were delayed must not arrive in the new topic.
    client.scheduler().sleep(Duration.ofSeconds(2));
    topic.delete();
    ModelConsumer consumer = new ModelConsumer(topic);
    JsonNode changes = send("GET", "/kept/_changes", null).ok();
    for (JsonNode name : send("GET", "/_all_dbs", null).ok()) {
      send("POST", "/" + name.asText() + "/_republish", Json.object()).expect(202);
    }
    client.awaitNo(() -> difference(consumer));
    Answer after = send("GET", "/kept/_changes", null);
    after.require(
        after.ok().equals(changes), () -> "Republishing must leave the changes at " + changes);
    client.scheduler().trace().count(Recovery.CONSUMER_STARTED_FROM_REPUBLISHED_EVENTS);
  }

  private Optional<String> difference(ModelConsumer consumer) {
    Map<String, JsonNode> events = consumer.poll();
    Set<String> databaseIds = new HashSet<>();
    for (JsonNode name : send("GET", "/_all_dbs", null).ok()) {
      String id = send("GET", "/" + name.asText(), null).ok().get("instance_start_time").asText();
      databaseIds.add(id);
      for (JsonNode row :
          send("GET", "/" + name.asText() + "/_all_docs?include_docs=true", null)
              .ok()
              .get("rows")) {
        String key = id + "/" + row.get("id").asText();
        JsonNode event = events.remove(key);
        if (event == null ? !consumer.sawPurgeOf(key) : !describes(event, row.get("doc"))) {
          return Optional.of(
              "the consumer has " + event + " for " + key + ", which is " + row.get("doc"));
        }
      }
    }
    // As docs/events.md says, a relay that dies just after a late send leaves that uncorrected.
    events
        .entrySet()
        .removeIf(
            kept ->
                consumer.sawTombstoneOf(kept.getKey())
                    && !databaseIds.contains(kept.getValue().get("db_id").asText()));
    return events.values().stream().findFirst().map(event -> "the consumer still has " + event);
  }

  private boolean describes(JsonNode event, JsonNode document) {
    if (!event.has("doc")) {
      return event.get("rev").equals(document.get("_rev"));
    }
    ObjectNode body = event.get("doc").deepCopy();
    return !withheld.contains(event.get("db").asText())
        && body.without(List.of("_conflicts", "_deleted_conflicts")).equals(document);
  }

  private Answer send(String method, String target, @Nullable JsonNode body) {
    return client.retry(Client.ADMIN, method, target, body);
  }
}
