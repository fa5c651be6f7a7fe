package io.viewstream.it.replication;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Json;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Sends random revision trees, shuffled and with repeats, to a store that fails on purpose. All
 * that a user can read must then follow from the set of revisions alone.
 */
class ReplicationModelTest {
  private static final int DOCUMENTS = 12;
  private static final int REVISIONS = 150;

  /** {@code hashes} is its history, the newest first; {@code file} is empty for no attachment. */
  private record Version(String id, List<String> hashes, boolean deleted, byte[] file) {
    static final Comparator<Version> WINNER_FIRST =
        Comparator.comparing((Version version) -> !version.deleted)
            .thenComparing(version -> version.hashes.size())
            .thenComparing(version -> version.hashes.get(0))
            .reversed();

    String revision() {
      return hashes.size() + "-" + hashes.get(0);
    }

    boolean descendsFrom(Version other) {
      return hashes.indexOf(other.hashes.get(0)) > 0;
    }

    JsonNode toJson() {
      ObjectNode json =
          (ObjectNode) Json.tree(Map.of("_id", id, "_rev", revision(), "hash", hashes.get(0)));
      json.set("_revisions", Json.tree(Map.of("start", hashes.size(), "ids", hashes)));
      if (file.length > 0) {
        json.putObject("_attachments")
            .putObject("f")
            .put("content_type", "a/b")
            .put("revpos", hashes.size())
            .put("digest", Fixtures.digest(file))
            .put("data", Fixtures.base64(file));
      }
      return deleted ? json.put("_deleted", true) : json;
    }
  }

  @ParameterizedTest(name = "seed {0}")
  @ValueSource(ints = {1, 2, 3})
  void everythingFollowsFromTheRevisions(int seed) {
    Random random = new Random(seed);
    List<Version> versions = randomVersions(random);
    try (Rig rig = new Rig(Settings.DEFAULTS, seed, 0.05);
        Db db = rig.client().createDb()) {
      rig.addWorker(0, 1, 2, 3);
      String view =
          db.defineView("v", "function (doc) { emit(doc._id, [doc.hash, doc._conflicts || []]); }");
      List<Version> deliveries = new ArrayList<>(versions);
      deliveries.addAll(versions.subList(0, REVISIONS / 3));
      Collections.shuffle(deliveries, random);
      IntStream.range(0, deliveries.size() / 10)
          .parallel()
          .forEach(
              batch -> {
                List<JsonNode> docs =
                    deliveries.subList(10 * batch, 10 * batch + 10).stream()
                        .map(Version::toJson)
                        .toList();
                assertThat(db.post("_bulk_docs", Map.of("new_edits", false, "docs", docs)).ok())
                    .isEmpty();
              });

      Map<String, List<Version>> leaves =
          versions.stream()
              .filter(version -> versions.stream().noneMatch(other -> other.descendsFrom(version)))
              .sorted(Version.WINNER_FIRST)
              .collect(Collectors.groupingBy(Version::id, TreeMap::new, Collectors.toList()));
      checkLeaves(db, leaves);
      checkWinners(db, view, leaves);
      assertThat(Fixtures.blobBytes(rig.namespace(), rig.keys(db)))
          .isEqualTo(
              leaves.values().stream()
                  .flatMap(List::stream)
                  .mapToLong(leaf -> leaf.file.length)
                  .sum());
      assertThat(Fixtures.openUploads(rig.namespace())).isZero();
    }
  }

  private static void checkLeaves(Db db, Map<String, List<Version>> leaves) {
    JsonNode changes = db.get("_changes", "style", "all_docs").ok().get("results");
    assertThat(changes).hasSize(leaves.size() + 1);
    for (JsonNode change : changes.valueStream().skip(1).toList()) {
      List<Version> expected = leaves.get(change.get("id").asText());
      assertThat(change.findValuesAsText("rev"))
          .isEqualTo(expected.stream().map(Version::revision).toList());
      assertThat(
              db.get(
                      change.get("id").asText(),
                      "open_revs",
                      "all",
                      "revs",
                      true,
                      "attachments",
                      true)
                  .ok()
                  .findValues("ok"))
          .containsExactlyInAnyOrderElementsOf(expected.stream().map(Version::toJson).toList());
    }
  }

  private static void checkWinners(Db db, String view, Map<String, List<Version>> leaves) {
    List<List<Version>> live =
        leaves.values().stream()
            .map(all -> all.stream().filter(leaf -> !leaf.deleted).toList())
            .filter(rivals -> !rivals.isEmpty())
            .toList();
    JsonNode info = db.get("").ok();
    assertThat(info.get("doc_count").asInt()).isEqualTo(live.size() + 1);
    assertThat(info.get("doc_del_count").asInt()).isEqualTo(leaves.size() - live.size());
    assertThat(db.get("_all_docs", "startkey", "\"d\"").ok().findValuesAsText("rev"))
        .isEqualTo(live.stream().map(rivals -> rivals.get(0).revision()).toList());
    assertThat(db.get(view).ok().findValues("value"))
        .isEqualTo(
            live.stream()
                .map(
                    rivals ->
                        Json.tree(
                            List.of(
                                rivals.get(0).hashes.get(0),
                                rivals.stream().skip(1).map(Version::revision).toList())))
                .toList());
  }

  private static List<Version> randomVersions(Random random) {
    List<Version> versions = new ArrayList<>();
    for (int n = 0; n < REVISIONS; n++) {
      int back = DOCUMENTS * (1 + random.nextInt(2));
      List<String> hashes = new ArrayList<>(n < back ? List.of() : versions.get(n - back).hashes);
      hashes.add(0, HexFormat.of().toHexDigits(random.nextLong()).repeat(2));
      int length = n % 25 == 24 ? 1_200_000 : random.nextInt(3) * random.nextInt(40_000);
      versions.add(
          new Version(
              "d" + (char) ('a' + n % DOCUMENTS),
              hashes,
              random.nextInt(5) < 3,
              Fixtures.randomBytes(length)));
    }
    return versions;
  }
}
