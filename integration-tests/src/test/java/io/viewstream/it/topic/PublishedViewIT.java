package io.viewstream.it.topic;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Command;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Node;
import io.viewstream.it.support.SharedNode;
import io.viewstream.publish.KafkaViewTopic;
import io.viewstream.publish.ViewTopic;
import io.viewstream.republish.TopicRecords;
import io.viewstream.topic.KafkaClients;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.config.ConfigResource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Views on the topics of a real broker. The simulator has the faults. */
class PublishedViewIT {
  private static final int KAFKA_PORT = Node.freePort();
  private static final String KAFKA = "127.0.0.1:" + KAFKA_PORT;
  private static Node node;
  private static Client server;

  @BeforeAll
  static void start() {
    node = SharedNode.likeShared().flag("--kafka-port", KAFKA_PORT).start();
    server = node.client();
  }

  @AfterAll
  static void stop() {
    node.close();
  }

  @Test
  void theExampleHoldsTheRowsThroughWritesAndANewDefinition(@TempDir Path folder) throws Exception {
    Db db = server.createDb();
    db.save("a", Map.of("tags", List.of("y", "x"), "n", 1));
    db.save("large", Map.of("tags", Collections.nCopies(20, "k"), "n", "x".repeat(60_000)));
    String gone = db.save("gone", Map.of("tags", List.of("x"), "n", 2));
    db.defineView("v", "doc => doc.tags.forEach(tag => emit(tag, doc.n))");
    String topic = publish("tags", db, "v");
    awaitState("tags", "current");
    Process example =
        new ProcessBuilder(
                System.getProperty("java.home") + "/bin/java",
                "-XX:TieredStopAtLevel=1",
                "-Djava.io.tmpdir=" + folder,
                "-cp",
                Command.home() + "/lib/*",
                "src/test/java/io/viewstream/examples/ViewTable.java",
                KAFKA,
                topic)
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    try {
      Map<String, String> table = new ConcurrentHashMap<>();
      new Thread(
              () ->
                  example
                      .inputReader()
                      .lines()
                      .map(line -> line.split(" ", 2))
                      .forEach(line -> table.put(line[0], line[1])))
          .start();
      db.delete("gone", "rev", gone).ok();
      db.save("b", Map.of("tags", List.of("z"), "n", 3));
      awaitTable(
          table,
          Map.of(
              "a", "{'format':1,'id':'a','rows':[{'key':'x','value':1},{'key':'y','value':1}]}",
              "b", "{'format':1,'id':'b','rows':[{'key':'z','value':3}]}",
              "large", "{'format':1,'id':'large','error':'too_large'}",
              "gone", "is gone"));

      ObjectNode design = (ObjectNode) db.get("_design/v").ok();
      design.withObject("/views/v").put("map", "doc => doc.n === 3 && emit(doc.n)");
      db.save("_design/v", design);
      awaitTable(
          table,
          Map.of(
              "a",
              "is gone",
              "large",
              "is gone",
              "gone",
              "is gone",
              "b",
              "{'format':1,'id':'b','rows':[{'key':3,'value':null}]}"));
    } finally {
      example.destroyForcibly().waitFor();
    }
    server.delete("_published_views/tags").ok();
  }

  @Test
  void aTopicIsCompactedAndOnlyItsLatestWriterCanWriteIt() throws Exception {
    try (KafkaClients kafka = new KafkaClients(KAFKA, "own", Settings.DEFAULTS);
        ViewTopic first = new KafkaViewTopic(kafka, "fenced", 2);
        Admin admin = Admin.create(Map.of("bootstrap.servers", KAFKA))) {
      first.send(Map.of("a", Optional.of(new byte[] {1})));
      try (ViewTopic second = new KafkaViewTopic(kafka, "fenced", 2)) {
        assertThatThrownBy(() -> first.send(Map.of("a", Optional.of(new byte[] {2}))))
            .isInstanceOf(KafkaException.class);
        second.send(Map.of("a", Optional.of(new byte[] {3})));
        assertThat(valuesIn(second.records())).containsExactly((byte) 1, (byte) 3);
        var topic = new ConfigResource(ConfigResource.Type.TOPIC, "own-view-fenced");
        assertThat(
                admin
                    .describeConfigs(List.of(topic))
                    .all()
                    .get()
                    .get(topic)
                    .get("cleanup.policy")
                    .value())
            .isEqualTo("compact");
        String id = second.id();
        admin.deleteTopics(List.of(topic.name())).all().get();
        await().until(() -> !second.id().equals(id));
      }
    }
  }

  @Test
  void aPublicationIsCheckedListedAndRemoved() {
    Db db = server.createDb();
    db.defineView("v", "doc => emit(doc._id)");
    Map<String, Object> body = Map.of("db", db.name(), "ddoc", "v", "view", "v");
    server.put("_published_views/Upper", body).expect(400);
    server.put("_published_views/a", Map.of("db", db.name(), "ddoc", "v")).expect(400);
    server
        .put(
            "_published_views/a",
            Map.of("db", db.name(), "ddoc", "v", "view", "v", "partitions", 0))
        .expect(400);
    server.put("_published_views/a", Map.of("db", "_users", "ddoc", "v", "view", "v")).expect(403);
    for (String absent : List.of("other", "x".repeat(20_000))) {
      for (String member : body.keySet()) {
        Map<String, Object> wrong = new HashMap<>(body);
        wrong.put(member, absent);
        server.put("_published_views/a", wrong).expect(404);
      }
    }
    assertThat(publish("a", db, "v")).endsWith("-view-a");
    assertThat(server.get("_published_views").ok().findValuesAsText("name")).contains("a");
    db.close();
    awaitState("a", "no_view");
    server.delete("_published_views/a").ok();
    server.get("_published_views/a").expect(404);
  }

  private static List<Byte> valuesIn(TopicRecords records) {
    List<Byte> values = new ArrayList<>();
    List<Long> ends = records.ends();
    for (int partition = 0; partition < ends.size(); partition++) {
      for (long offset = 0; offset < ends.get(partition); ) {
        TopicRecords.Page page = records.read(partition, offset).orElseThrow();
        page.entries().forEach(entry -> values.add(entry.bytes()[0]));
        offset = page.nextOffset();
      }
    }
    return values;
  }

  private static String publish(String name, Db db, String view) {
    return server
        .put("_published_views/" + name, Map.of("db", db.name(), "ddoc", view, "view", view))
        .expect(201)
        .json()
        .get("topic")
        .asText();
  }

  private static void awaitState(String name, String state) {
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(
            () ->
                assertThat(server.get("_published_views/" + name).ok().get("state").asText())
                    .isEqualTo(state));
  }

  private static void awaitTable(Map<String, String> table, Map<String, String> expected) {
    Map<String, String> json = new HashMap<>(expected);
    json.replaceAll((id, text) -> text.replace('\'', '"'));
    await().atMost(Duration.ofMinutes(2)).untilAsserted(() -> assertThat(table).isEqualTo(json));
  }
}
