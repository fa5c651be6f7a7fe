package io.viewstream.it.monitoring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Node;
import io.viewstream.it.support.SharedNode;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(SharedNode.class)
class MetricsIT {
  private static final String REQUESTS = "viewstream_http_request_duration_seconds";
  private static final String MAP = "function (d) { emit(d._id) }";

  private static String scrape(Node node) {
    return node.client().get("_metrics").expect(200).text();
  }

  private static List<String> matches(String pattern, String text) {
    return Pattern.compile(pattern).matcher(text).results().map(MatchResult::group).toList();
  }

  @Test
  void requestsAreTimedByTheirRoutesPattern(Node node, Db db) {
    String[] labels = {"method", "HEAD", "route", "/{db}/_revs_limit", "status", "200"};
    for (int i = 0; i < 3; i++) {
      db.head("_revs_limit").expect(200);
    }
    await()
        .ignoreException(AssertionError.class)
        .until(() -> node.metric(REQUESTS + "_count", labels) == 3);
    assertThat(node.metric(REQUESTS + "_sum", labels)).isPositive();
    assertThat(
            node.metric(
                REQUESTS + "_bucket", "method", "HEAD", "route", "/{db}/_revs_limit", "le", "60.0"))
        .isEqualTo(3);
  }

  @Test
  void nothingThatAClientInventsBecomesALabel(Node node) {
    Client client = node.client();
    for (int i = 0; i < 5; i++) {
      String name = "invented" + i;
      try (Db db = client.db(name)) {
        db.put("", null).expect(201);
        db.save(name, Map.of());
        db.get(db.defineView(name, MAP), name, name).ok();
        db.get(name + "/" + name).expect(404);
        db.get("_shards/" + name).expect(501);
        db.send("INVENTED" + i, name, null).expect(405);
        client.send("INVENTED" + i, "/", null).expect(405);
      }
    }
    String text = scrape(node);
    assertThat(text)
        .doesNotContainIgnoringCase("invented")
        .contains("method=\"other\",route=\"none\",status=\"405\"");
    assertThat(matches("(?<=[{,])\\w+(?==\")", text))
        .isSubsetOf(
            "method", "route", "status", "le", "cause", "reason", "thread", "area", "id", "action",
            "gc");
  }

  @Test
  void theAlertsAndTheDashboardNameOnlyMetricsThatTheServerHas(Node node) throws IOException {
    node.client().get("").ok();
    for (String file : List.of("alerts.yml", "dashboard.json")) {
      String queries = Files.readString(Path.of("../monitoring/prometheus", file));
      List<String> named =
          new ArrayList<>(matches("\\b(viewstream|kafka|jvm|process|system)_\\w+", queries));
      named.removeAll(absentOn(node));
      assertThat(named).hasSizeGreaterThan(8);
      assertThat(matches("(?m)^\\w+", scrape(node))).as(file).containsAll(named);
    }
  }

  /** Only the embedded store keeps a reserve on its disk. */
  private static List<String> absentOn(Node node) {
    return Files.exists(node.dataDir().resolve("store"))
        ? List.of()
        : List.of("viewstream_disk_reserve_bytes");
  }

  @Test
  void theDiskAndTheServicesHaveTheirGauges(Node node) {
    File folder = node.dataDir().toFile();
    assertThat(node.metric("viewstream_disk_total_bytes"))
        .isEqualTo((double) folder.getTotalSpace());
    assertThat(node.metric("viewstream_disk_free_bytes"))
        .isStrictlyBetween(0.0, (double) folder.getTotalSpace());
    assertThat(node.metric("viewstream_broker_bytes")).isPositive();
    assertThat(node.metric("viewstream_store_up")).isOne();
    assertThat(node.metric("viewstream_kafka_up")).isOne();
  }

  @Test
  void everyDocumentedMetricIsThereAndTheKafkaClientsCount(Node node, Db db) throws IOException {
    db.load(Documents.numbered(0, 10));
    String view = db.defineView("v", MAP);
    db.get(view).ok();
    db.save("live", Map.of());
    db.get(view).ok();
    List<String> documented =
        matches(
            "(viewstream|kafka|jvm)_[a-z]+_[a-z_]*",
            Files.readString(Path.of("../docs/monitoring.md")));
    assertThat(documented).hasSizeGreaterThan(15);
    assertThat(scrape(node))
        .contains(documented.stream().filter(name -> !absentOn(node).contains(name)).toList());
    await()
        .untilAsserted(
            () -> {
              assertThat(node.metric("kafka_producer_record_send_total")).isGreaterThan(11);
              assertThat(node.metric("kafka_stream_thread_process_total", "thread", "1"))
                  .isGreaterThan(11);
              assertThat(node.metric("kafka_consumer_fetch_manager_records_consumed_total"))
                  .isGreaterThan(11);
              assertThat(node.metric("viewstream_outbox_events")).isZero();
            });
    assertThat(node.metric("jvm_memory_used_bytes", "area", "heap")).isPositive();
  }
}
