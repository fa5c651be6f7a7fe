package io.viewstream.it.administration;

import static io.viewstream.it.rig.AdministeredServer.WITH_ADMIN;
import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.AdministeredServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.server.config.NodeSettings;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class MembersTest {
  private final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);

  @AfterEach
  void stop() {
    rig.close();
  }

  @Test
  void anyNodeAnswersForEachRunningOne() {
    try (var one = new AdministeredServer(rig, WITH_ADMIN, "one", true)) {
      Client admin = one.admin();
      try (var two =
          new AdministeredServer(rig, WITH_ADMIN.with(NodeSettings.PORT, 2), "two", true)) {
        two.anonymous().head("_up").expect(200);
        await()
            .until(
                () ->
                    admin
                        .get("_node/two/_stats/couchdb/httpd_request_methods/HEAD/value")
                        .text()
                        .equals("1\n"));
        assertThat(admin.get("_membership").ok())
            .isEqualTo(json("{all_nodes: ['one', 'two'], cluster_nodes: ['one', 'two']}"));
        assertThat(admin.get("_node/one/_stats/couchdb/httpd_request_methods/HEAD/value").ok())
            .isEqualTo(json("0"));
        assertThat(admin.get("_node/two/_config/server/port").ok()).isEqualTo(json("'2'"));
        assertThat(admin.get("_node/one/_config/server/port").ok()).isEqualTo(json("'5984'"));
        assertThat(admin.get("_node/two/_versions").ok().at("/viewstream/version").asText())
            .isEqualTo("1.2.3");
        assertThat(admin.get("_node/two/_system").ok().at("/memory/heap_max").asLong())
            .isPositive();
      }
      assertThat(admin.get("_membership").ok().get("all_nodes")).isEqualTo(json("['one']"));
      admin.get("_node/two/_stats").expect(404);
      admin.put("_node/two/_config/log/level", json("'info'")).expect(404);
      assertThat(admin.get("_node/nonode@nohost").ok()).isEqualTo(json("{name: 'one'}"));
    }
  }

  @Test
  void aNodeThatStoppedReportingIsNotListed() {
    byte[] old =
        RecordType.NODE_HEARTBEAT.writer(8).number(System.currentTimeMillis() - 10_001).toArray();
    byte[] key = rig.namespace().keys().nodes().key("killed");
    rig.namespace().transactor().run(transaction -> transaction.set(key, old));
    try (var server = new AdministeredServer(rig, WITH_ADMIN, "one", true)) {
      assertThat(server.admin().get("_membership").ok().get("all_nodes"))
          .isEqualTo(json("['one']"));
      await().until(() -> rig.namespace().transactor().read(reads -> reads.get(key) == null));
    }
  }

  @Test
  void statisticsCountTheRequestsThatWereAnswered() {
    try (var server = new AdministeredServer(rig, WITH_ADMIN)) {
      server.anonymous().get("_all_dbs").expect(401);
      server.admin().createDb().post("_bulk_docs", json("{docs: []}")).expect(201);
      await()
          .untilAsserted(
              () -> {
                JsonNode stats = server.admin().get("_node/_local/_stats").ok().get("couchdb");
                assertThat(
                        Stream.of(
                            "httpd/bulk_requests",
                            "httpd/view_reads",
                            "httpd_status_codes/401",
                            "httpd_status_codes/201",
                            "httpd_request_methods/PUT"))
                    .map(path -> stats.at("/" + path + "/value").asInt(-1))
                    .containsExactly(1, 0, 1, 2, 1);
              });
      server.admin().get("_node/_local/_stats/fabric").expect(404);
    }
  }

  @Test
  void setUpAddsAnAdministratorAndTheSystemDatabases() {
    try (var server = new AdministeredServer(rig, WITH_ADMIN.without("admins", "a"))) {
      Client admin = server.admin();
      assertThat(admin.get("_cluster_setup").ok())
          .isEqualTo(json("{state: 'single_node_disabled'}"));
      admin.post("_cluster_setup", json("{action: 'enable_single_node'}")).expect(400);
      admin.post("_cluster_setup", json("{action: 'add_node', host: '127.0.0.1'}")).expect(400);
      JsonNode setUp =
          json(
              "{action: 'enable_single_node', username: 'a', password: 'a', bind_address: '0.0.0.0', port: 5984}");
      server.anonymous().post("_cluster_setup", setUp).expect(201);
      server.anonymous().post("_cluster_setup", setUp).expect(401);
      admin.post("_cluster_setup", setUp).expect(201);
      assertThat(admin.get("_all_dbs").ok()).isEqualTo(json("['_replicator', '_users']"));
      assertThat(admin.get("_cluster_setup").ok())
          .isEqualTo(json("{state: 'single_node_enabled'}"));
    }
  }

  @Test
  void aClusterIsFinishedOnceItsDatabasesExist() {
    try (var server = new AdministeredServer(rig, WITH_ADMIN, "one", true)) {
      Client admin = server.admin();
      assertThat(admin.get("_cluster_setup").ok()).isEqualTo(json("{state: 'cluster_enabled'}"));
      admin
          .post("_cluster_setup", json("{action: 'finish_cluster', ensure_dbs_exist: ['a', 'B']}"))
          .expect(400);
      admin.post("_cluster_setup", json("{action: 'finish_cluster'}")).expect(201);
      admin.post("_cluster_setup", json("{action: 'finish_cluster'}")).expect(400);
      assertThat(admin.get("_cluster_setup").ok()).isEqualTo(json("{state: 'cluster_finished'}"));
      assertThat(admin.get("_cluster_setup", "ensure_dbs_exist", "[\"a\"]").ok())
          .isEqualTo(json("{state: 'cluster_enabled'}"));
    }
  }
}
