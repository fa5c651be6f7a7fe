package io.viewstream.it.partitions;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Conformance;
import io.viewstream.it.support.Db;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;

/** What a database that is not partitioned ignores, and what it refuses for CouchDB's clients. */
class PartitionCompatibilityTest {
  private static final Rig DEFAULT = Rig.start();
  private static final Rig COUCHDB =
      new Rig(Settings.DEFAULTS.with(Compatibility.COUCHDB, true), 0, 0);

  @BeforeAll
  static void start() {
    COUCHDB.addWorker(0, 1, 2, 3);
  }

  @AfterAll
  static void close() {
    DEFAULT.close();
    COUCHDB.close();
  }

  @TestFactory
  Stream<DynamicTest> answersAsCouchDbDoes() {
    List<DynamicTest> cases =
        Conformance.tests(COUCHDB.client(), "compat.json")
            .filter(test -> test.getDisplayName().contains("partition"))
            .toList();
    assertThat(cases).hasSize(3);
    return cases.stream();
  }

  @Test
  void aPlainDatabaseIgnoresTheOptionOfADesignDocument() {
    for (String option : List.of("true", "'yes'", "null")) {
      Db db = DEFAULT.client().createDb();
      db.save("a", Map.of());
      String revision = db.save("_design/d", design(option, 1));
      db.put("_design/d", design(option, 2), "rev", revision).expect(201);

      assertThat(db.get("_design/d/_view/v").rows())
          .containsExactly(json("{id: 'a', key: 2, value: null}"));
      COUCHDB.client().createDb().put("_design/d", design(option, 1)).expect(400);
    }
    DEFAULT.client().createDb("partitioned", true).put("_design/d", design("1", 1)).expect(400);
  }

  @Test
  void aPlainDatabaseIgnoresTheParameter() {
    Db db = DEFAULT.client().createDb();
    db.save("a", Map.of());
    db.save("_design/d", design("false", 1));
    db.save("_local/l", Map.of());

    for (String path : List.of("_all_docs", "_design_docs", "_local_docs", "_design/d/_view/v")) {
      JsonNode whole = db.get(path).ok();
      for (String name : List.of("p", "", "_a:b")) {
        Map<String, String> body = Map.of("partition", name);
        assertThat(
                List.of(
                    db.get(path, "partition", name).ok(),
                    db.post(path, body).ok(),
                    db.post(path + "/queries", Map.of("queries", List.of(body)), "partition", "q")
                        .ok()
                        .at("/results/0")))
            .containsOnly(whole);
      }
    }
    assertThat(db.get("_design/d/_list/l/v", "partition", "p").expect(200).text()).isEqualTo("pa");
    COUCHDB.client().createDb().get("_all_docs", "partition", "p").expect(400);
  }

  private static JsonNode design(String option, int key) {
    return json(
        "{options: {partitioned: %s}, views: {v: {map: 'd => emit(%d)'}}, lists: {l: '(head, req) => req.query.partition + getRow().id'}}"
            .formatted(option, key));
  }
}
