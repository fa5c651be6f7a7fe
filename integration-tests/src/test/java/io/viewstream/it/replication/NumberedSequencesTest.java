package io.viewstream.it.replication;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;

/** Sequences and {@code pending} under {@code [compatibility] couchdb}. */
class NumberedSequencesTest {
  private static final Rig RIG = new Rig(Settings.DEFAULTS.with(Compatibility.COUCHDB, true), 0, 0);

  @AfterAll
  static void stop() {
    RIG.close();
  }

  private static long number(JsonNode sequence) {
    return Long.parseLong(sequence.asText().substring(0, sequence.asText().indexOf('-')));
  }

  @Test
  void everyAnswerWritesASequenceTheSameWayAndBothFormsAreRead() {
    RIG.addWorker(0, 1, 2, 3);
    Db db = RIG.client().createDb();
    assertThat(number(db.get("").ok().get("update_seq"))).isZero();
    String view = db.defineView("v", "function (doc) { emit(doc._id) }");
    JsonNode first = db.get("").ok().get("update_seq");
    db.save("a", Map.of());
    JsonNode last = db.get("").ok().get("update_seq");
    assertThat(last.asText()).matches("[0-9]+-[0-9a-f]{28}");
    assertThat(number(last)).isGreaterThan(number(first));

    for (String since : List.of(first.asText(), first.asText().replaceFirst(".*-", ""))) {
      JsonNode changes = db.get("_changes", "since", since).ok();
      assertThat(changes.findValues("seq")).containsExactly(last);
      assertThat(changes.get("last_seq")).isEqualTo(last);
    }
    assertThat(
            List.of(
                db.get("_all_docs", "update_seq", true).ok().get("update_seq"),
                db.get(view, "update_seq", true).ok().get("update_seq"),
                db.get("_design/v/_info").ok().at("/view_index/update_seq")))
        .containsOnly(last);
    assertThat(
            db.header("Last-Event-ID", first.asText())
                .get("_changes", "feed", "eventsource", "limit", 1)
                .text())
        .endsWith("id: " + last + "\n\n");
    assertThat(RIG.client().get("_db_updates").ok().at("/results/0/seq").asText())
        .matches("[0-9]+-[0-9a-f]{28}");
  }

  @Test
  void pendingIsExactUpToAThousandAndAnEstimateBeyond() {
    Db db = RIG.client().createDb();
    db.load(Collections.nCopies(1500, Map.of()));
    assertThat(db.get("_changes", "limit", 500).ok().get("pending")).isEqualTo(json("1000"));
    assertThat(db.get("_changes", "limit", 499).ok().get("pending").intValue())
        .isBetween(1001, 1500);
    assertThat(db.get("_changes", "limit", 1, "descending", true).ok().get("pending").intValue())
        .isBetween(1001, 1500);
  }
}
