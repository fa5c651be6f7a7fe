package io.viewstream.it.topic;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Json;
import io.viewstream.publish.PublicationRoutes;
import io.viewstream.publish.PublishedViews;
import io.viewstream.publish.ViewTopic;
import io.viewstream.republish.TopicRecords;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.common.KafkaException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Publishes each sort of view to a topic in memory, and lets two nodes compete for it. */
class PublishedViewTest {
  private final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
  private final Client admin = rig.serve(new PublicationRoutes(rig.namespace(), "ns").routes());

  /** The topic's one partition. */
  private final List<Map.Entry<String, Optional<byte[]>>> records = new CopyOnWriteArrayList<>();

  private final AtomicInteger newestProducer = new AtomicInteger();

  @AfterEach
  void close() {
    rig.close();
  }

  @Test
  void aChainedViewIsPublishedOnceItIsBuiltAndHasOneKeyForEachGroup() {
    Db db = rig.client().createDb();
    db.save("1", Map.of("k", "ann", "v", 5));
    String bob = db.save("2", Map.of("k", "bob", "v", 7));
    db.save(
        "_design/d",
        Map.of(
            "views",
            Map.of("sums", Map.of("map", "doc => emit(doc.k, doc.v)", "reduce", "_sum")),
            "chained_views",
            Map.of(
                "v",
                Map.of(
                    "source",
                    "sums",
                    "group",
                    true,
                    "map",
                    "row => { emit(row.value); emit(0) }"))));
    publish(db, "d");
    PublishedViews node = startNode((name, partitions) -> new Producer());
    try (node) {
      await().until(() -> newestProducer.get() == 1);
      assertThat(state()).isEqualTo("waiting");

      rig.addWorker(0, 1, 2, 3);
      awaitKeys(Map.of("\"ann\"", List.of(0, 5), "\"bob\"", List.of(0, 7)));
      assertThat(records).hasSize(2);

      db.save("3", Map.of("k", "ann", "v", 1));
      db.post("_purge", Map.of("2", List.of(bob))).expect(201);
      awaitKeys(Map.of("\"ann\"", List.of(0, 6)));
    }
  }

  @Test
  void aPartitionedViewIsPublishedWithAllOfItsPartitions() {
    rig.addWorker(0, 1, 2, 3);
    Db db = rig.client().createDb("partitioned", true);
    db.save("p:a", Map.of("keys", List.of(3, 1)));
    String second = db.save("q:a", Map.of("keys", List.of(2)));
    db.defineView("v", "doc => doc.keys.forEach(key => emit(key))");
    publish(db, "v");
    PublishedViews node = startNode((name, partitions) -> new Producer());
    try (node) {
      awaitKeys(Map.of("p:a", List.of(1, 3), "q:a", List.of(2)));

      db.delete("q:a", "rev", second).ok();
      db.save("r:a", Map.of("keys", List.of(5, 4)));
      awaitKeys(Map.of("p:a", List.of(1, 3), "r:a", List.of(4, 5)));
    }
  }

  @Test
  void aNodeWhoseProducerIsAlreadyFencedBeginsNoPass() {
    rig.addWorker(0, 1, 2, 3);
    Db db = rig.client().createDb();
    db.save("a", Map.of());
    db.defineView("v", "doc => emit(1)");
    publish(db, "v");
    CompletableFuture<Boolean> overtaken = new CompletableFuture<>();
    CompletableFuture<Runnable> lateBatch = new CompletableFuture<>();

    PublishedViews slow =
        startNode(
            (name, partitions) -> {
              Producer producer = new Producer();
              overtaken.join();
              return producer;
            });
    try (slow) {
      await().until(() -> newestProducer.get() == 1);
      PublishedViews quick =
          startNode(
              (name, partitions) ->
                  new Producer() {
                    @Override
                    public void send(Map<String, Optional<byte[]>> batch) {
                      lateBatch.complete(() -> append(batch));
                      throw new KafkaException("The batch has timed out.");
                    }
                  });
      try (quick) {
        await().until(lateBatch::isDone);
        db.close();
      } finally {
        overtaken.complete(true);
      }
      await().until(() -> state().equals("no_view"));
      lateBatch.join().run();
      assertThat(records).isEmpty();
    }
  }

  private PublishedViews startNode(ViewTopic.Opener topics) {
    return new PublishedViews(rig.namespace(), topics, lane -> true, new SimpleMeterRegistry());
  }

  private void publish(Db db, String design) {
    admin
        .put("_published_views/t", Map.of("db", db.name(), "ddoc", design, "view", "v"))
        .expect(201);
  }

  private String state() {
    return admin.get("_published_views/t").ok().get("state").asText();
  }

  /** Waits until the last records give these keys of rows, by the record's key. */
  private void awaitKeys(Map<String, List<Integer>> expected) {
    await()
        .untilAsserted(
            () -> {
              Map<String, List<Integer>> table = new TreeMap<>();
              records.forEach(
                  record ->
                      table.compute(
                          record.getKey(),
                          (id, old) ->
                              record.getValue().map(PublishedViewTest::keysIn).orElse(null)));
              assertThat(table).isEqualTo(expected);
            });
  }

  private static List<Integer> keysIn(byte[] value) {
    return Json.json(new String(value, UTF_8)).findValues("key").stream()
        .map(JsonNode::asInt)
        .toList();
  }

  /** Opening one fences the earlier ones, as in Kafka. */
  private class Producer implements ViewTopic, TopicRecords {
    private final int number = newestProducer.incrementAndGet();

    boolean append(Map<String, Optional<byte[]>> batch) {
      return number == newestProducer.get() && records.addAll(batch.entrySet());
    }

    @Override
    public void send(Map<String, Optional<byte[]>> batch) {
      if (!append(batch)) {
        throw new KafkaException("The producer is fenced.");
      }
    }

    @Override
    public String id() {
      return "topic";
    }

    @Override
    public TopicRecords records() {
      return this;
    }

    @Override
    public List<Long> ends() {
      return List.of((long) records.size());
    }

    @Override
    public Optional<Page> read(int partition, long offset) {
      Optional<byte[]> value = records.get((int) offset).getValue();
      return Optional.of(
          new Page(value.map(bytes -> new Value(offset, bytes)).stream().toList(), offset + 1));
    }

    @Override
    public void close() {}
  }
}
