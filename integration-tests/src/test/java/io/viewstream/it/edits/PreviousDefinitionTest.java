package io.viewstream.it.edits;

import static io.viewstream.it.edits.EditedDatabase.emitting;
import static io.viewstream.it.support.Documents.column;
import static io.viewstream.it.support.Documents.numbered;
import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.query.routes.ReadRoutes;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** {@code update=previous}. */
class PreviousDefinitionTest {

  private static Rig rig;
  private final EditedDatabase edited = EditedDatabase.create(rig, 3);
  private final Db db = edited.db();

  @BeforeAll
  static void start() {
    rig = EditedDatabase.startRig(Settings.DEFAULTS);
  }

  @AfterAll
  static void stop() {
    rig.close();
  }

  @AfterEach
  void deleteDatabase() {
    edited.close();
  }

  private void define(String key) {
    edited.define("d", Map.of("v", emitting(key)));
  }

  private static void assertAnswer(JsonNode answer, String definition, String... keys) {
    assertThat(answer.path("definition").asText()).isEqualTo(definition);
    assertThat(column(answer.get("rows"), "key")).containsExactly(keys);
  }

  private JsonNode queryPrevious() {
    return edited.query("d/v", "update", "previous").ok();
  }

  @Test
  void theLastCompleteDefinitionAnswersWithEveryWriteUntilTheNewOneIsReady() {
    define("d.n");
    edited.settle();
    assertAnswer(queryPrevious(), "current", "0", "1", "2");

    define("10 * d.n");
    define("100 * d.n");
    edited.cleanUp();
    db.load(numbered(3, 4));
    assertAnswer(queryPrevious(), "previous", "0", "1", "2", "3");
    assertThat(edited.info("d").at("/views/v/has_previous").asBoolean()).isTrue();

    edited.settle();
    assertAnswer(queryPrevious(), "current", "0", "100", "200", "300");
    assertAnswer(edited.query("d/v").ok(), "", "0", "100", "200", "300");
    assertThat(edited.info("d").at("/views/v").has("has_previous")).isFalse();
    assertThat(edited.mappedBy(() -> db.load(numbered(4, 5)))).isEqualTo(1);
  }

  @Test
  void itsPagesStayWithThatDefinitionAndItsReduce() {
    edited.define("d", Map.of("v", emitting("d.n", "_sum")));
    edited.settle();
    define("10 * d.n");

    assertThat(queryPrevious().get("rows")).containsExactly(json("{key: null, value: 3}"));
    String next =
        edited
            .query("d/v", "update", "previous", "reduce", false, "page_size", 2)
            .ok()
            .get("next")
            .asText();
    assertAnswer(edited.query("d/v", "bookmark", next).ok(), "previous", "2");
    JsonNode results =
        db.post(
                "_design/d/_view/v/queries",
                json("{queries: [{reduce: false, key: 1}, {reduce: false, key: 2}]}"),
                "update",
                "previous")
            .ok()
            .get("results");
    assertAnswer(results.get(0), "previous", "1");
    assertAnswer(results.get(1), "previous", "2");

    edited.settle();
    assertThat(edited.query("d/v", "bookmark", next).expect(400).text())
        .contains("definition has changed");
  }

  @Test
  void aSettingMakesItTheDefault() {
    try (Rig other =
        EditedDatabase.startRig(Settings.DEFAULTS.with(ReadRoutes.PREVIOUS_BY_DEFAULT, true))) {
      EditedDatabase deployed = EditedDatabase.create(other, 2);
      deployed.define("d", Map.of("v", emitting("d.n")));
      deployed.settle();
      deployed.define("d", Map.of("v", emitting("10 * d.n")));

      assertAnswer(deployed.query("d/v").ok(), "previous", "0", "1");
      assertThat(deployed.query("d/v", "update", false).ok().has("definition")).isFalse();
      assertThat(deployed.db().get("_all_docs").ok().has("definition")).isFalse();
      deployed.settle();
      assertAnswer(deployed.query("d/v").ok(), "current", "0", "10");
    }
  }
}
