package io.viewstream.it.monitoring;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.it.rig.AdministeredServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.AccessTable;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class MetricsRoleTest {
  private static final Rig RIG = new Rig(AdministeredServer.WITH_ADMIN, 0, 0);
  private static final AdministeredServer SERVER =
      new AdministeredServer(RIG, AdministeredServer.WITH_ADMIN);
  private static final String REFUSAL =
      "Only a server administrator may give the role _metrics, or change another user who has it.";

  @BeforeAll
  static void addUsers() {
    Client admin = SERVER.admin();
    admin.put("_users", null).expect(201);
    admin.put("db", null).expect(201);
    admin.put("_users/_security", json("{admins: {names: ['keeper']}}")).ok();
    for (String name : List.of("keeper", "plain")) {
      save(admin, name).expect(201);
    }
    save(admin, "scraper", "_metrics").expect(201);
  }

  @AfterAll
  static void stop() {
    SERVER.close();
    RIG.close();
  }

  private static Client as(String name) {
    return SERVER.anonymous().as(name, "p");
  }

  private static Answer save(Client client, String name, String... roles) {
    String path = "_users/org.couchdb.user:" + name;
    ObjectNode record = ((ObjectNode) json("{type: 'user', password: 'p'}")).put("name", name);
    List.of(roles).forEach(record.putArray("roles")::add);
    JsonNode stored = SERVER.admin().get(path).json();
    return client.put(path, stored.has("_rev") ? record.set("_rev", stored.get("_rev")) : record);
  }

  @Test
  void theRoleOpensTheMetricsAndNothingElse() {
    as("scraper").get("_metrics").ok();
    as("plain").get("_metrics").expect(401);
    for (AccessTable.Line line : AccessTable.lines()) {
      if (line.statuses().get(1) >= 400 && !line.route().equals("GET /_metrics")) {
        String path = line.path().replace("DB", "db").substring(1);
        Object body = line.method().equals("GET") ? null : line.body();
        assertThat(as("scraper").send(line.method(), path, body).status())
            .as(line.route())
            .isEqualTo(as("plain").send(line.method(), path, body).status());
      }
    }
  }

  @Test
  void onlyAServerAdministratorGivesTheRole() {
    save(SERVER.anonymous(), "newcomer", "_metrics").expect(403);
    save(as("plain"), "plain", "_metrics").expect(403);
    for (String name : List.of("keeper", "puppet", "scraper")) {
      assertThat(save(as("keeper"), name, "_metrics").expect(403).json().get("reason").asText())
          .isEqualTo(REFUSAL);
    }
    JsonNode replicated = json("{type: 'user', name: 'copy', roles: ['_metrics'], _rev: '1-a'}");
    as("keeper").put("_users/org.couchdb.user:copy", replicated, "new_edits", false).expect(403);
    save(SERVER.admin(), "other", "_admin").expect(403);
  }

  @Test
  void itsHolderMayChangeTheirOwnPassword() {
    save(as("scraper"), "scraper", "_metrics").expect(201);
  }
}
