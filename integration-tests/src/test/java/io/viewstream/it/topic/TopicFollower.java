package io.viewstream.it.topic;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.OutboxTraffic;
import io.viewstream.it.rig.MemoryTopic;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Json;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** A consumer that follows the rules of docs/events.md, and knows nothing of restores. */
final class TopicFollower {
  private final Map<String, String> applied = new HashMap<>();
  private final Map<String, JsonNode> documents = new TreeMap<>();
  private final Set<String> databasesWithGaps = new HashSet<>();
  private MemoryTopic topic;
  private int position;

  TopicFollower(MemoryTopic topic) {
    this.topic = topic;
  }

  /** Goes on at the beginning of a topic that has replaced the one before. */
  void moveTo(MemoryTopic other) {
    poll();
    topic = other;
    position = 0;
  }

  Set<String> databasesWithGaps() {
    return databasesWithGaps;
  }

  /**
   * Returns the documents, by the key of their events. An event without a body gives its revision.
   */
  Map<String, JsonNode> poll() {
    List<MemoryTopic.Sent> records = topic.records();
    for (; position < records.size(); position++) {
      MemoryTopic.Sent record = records.get(position);
      String key = new String(record.message().key(), UTF_8);
      if (record.message().value() == null) {
        documents.remove(key);
      } else {
        apply(key, record.lane(), Json.json(new String(record.message().value(), UTF_8)));
      }
    }
    return documents;
  }

  private void apply(String key, int lane, JsonNode event) {
    String partition = event.get("db_id") + "/" + lane;
    String highest = applied.getOrDefault(partition, Sequence.ZERO.toString());
    if (event.get("type").asText().equals("change")
        && event.get("seq").asText().compareTo(highest) > 0) {
      if (event.get("prev").asText().compareTo(highest) > 0) {
        databasesWithGaps.add(event.get("db").asText());
      }
      applied.put(partition, event.get("seq").asText());
      documents.compute(
          key,
          (same, older) ->
              event.get("deleted").asBoolean()
                  ? null
                  : event.get(event.has("doc") ? "doc" : "rev"));
    }
  }

  /** Returns the documents of all databases as HTTP gives them, by the key of their events. */
  static Map<String, JsonNode> served(Rig rig) {
    Map<String, JsonNode> served = new TreeMap<>();
    for (JsonNode name : rig.client().get("_all_dbs").ok()) {
      Db db = rig.client().db(name.asText());
      long id = rig.keys(db).id();
      db.get("_all_docs", "include_docs", true)
          .rows()
          .forEach(row -> served.put(id + "/" + row.get("id").asText(), row.get("doc")));
    }
    return served;
  }

  static void awaitTasks(Rig rig) {
    await().until(() -> rig.client().get("_active_tasks").ok().isEmpty());
  }

  static void awaitOutbox(Rig rig) {
    Namespace namespace = rig.namespace();
    await()
        .until(
            () ->
                namespace
                    .transactor()
                    .read(reads -> OutboxTraffic.readAll(reads, namespace))
                    .stream()
                    .allMatch(lane -> lane.waiting() == 0));
  }

  /** Checks the consumer at the moment that no task is listed any more. */
  void assertAgreesWith(Rig rig) {
    awaitTasks(rig);
    awaitOutbox(rig);
    assertThat(poll()).isEqualTo(served(rig));
  }
}
