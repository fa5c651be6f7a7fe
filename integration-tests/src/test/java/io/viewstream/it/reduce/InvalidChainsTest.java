package io.viewstream.it.reduce;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Checks what becomes of a design document whose chained views cannot be built. */
class InvalidChainsTest {
  private static final Rig RIG = Rig.start();

  @AfterAll
  static void close() {
    RIG.close();
  }

  private static ObjectNode design(String source) {
    return (ObjectNode)
        json(
            ("{views: {v: {map: 'doc => emit(1)', reduce: '_count'}},"
                    + "chained_views: {top: {source: '%s', group: true, map: 'row => emit(row.value)'}}}")
                .formatted(source));
  }

  @ParameterizedTest
  @CsvSource({
    "false, top, '', depends on a cycle of sources",
    "true, v, _partition/p/, A partitioned design document cannot have `chained_views`"
  })
  void itIsRefusedUnlessItIsReplicatedAndThenItsOrdinaryViewsWork(
      boolean partitioned, String source, String scope, String cause) {
    Db db = RIG.client().createDb("partitioned", partitioned);
    db.save("p:a", Map.of());
    JsonNode refusal = db.put("_design/d", design(source)).expect(400).json();
    assertThat(refusal.get("reason").asText()).contains(cause);

    JsonNode replicated = design(source).put("_id", "_design/d").put("_rev", "1-a");
    db.post("_bulk_docs", Map.of("new_edits", false, "docs", List.of(replicated))).ok();

    assertThat(db.get(scope + "_design/d/_view/v").rows())
        .containsExactly(json("{key: null, value: 1}"));
    assertThat(db.get("_design/d/_view/top").expect(400).json()).isEqualTo(refusal);
  }

  @Test
  void aGlobalDesignDocumentOfAPartitionedDatabaseMayHaveThem() {
    Db db = RIG.client().createDb("partitioned", true);
    IntStream.range(0, 3).forEach(n -> db.save("p" + n + ":a", Map.of()));
    db.save("_design/d", design("v").set("options", json("{partitioned: false}")));
    assertThat(db.get("_design/d/_view/top").rows())
        .containsExactly(json("{id: '1', key: 3, value: null}"));
  }
}
