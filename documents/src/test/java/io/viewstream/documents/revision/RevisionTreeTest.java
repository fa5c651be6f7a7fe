package io.viewstream.documents.revision;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.admission.Allocations;
import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RevisionTreeTest {
  private static final int NO_LIMIT = 1000;

  private final RevisionTree tree = new RevisionTree();

  @Test
  void liveBeatsDeletedThenTheLongerHistoryThenTheGreaterHash() {
    add(false, NO_LIMIT, "9-z");
    add(true, NO_LIMIT, "11-z");
    add(false, NO_LIMIT, "10-a");
    add(false, NO_LIMIT, "10-b");
    assertThat(leaves(tree)).containsExactly("10-b", "10-a", "9-z", "11-z");
  }

  @Test
  void aDigestIsComparedByItsBytesAndOtherHashesByTheirText() {
    String digest = "1-" + "7b".repeat(16); // Each byte is the character after z.
    add(false, NO_LIMIT, "1-z");
    add(false, NO_LIMIT, digest);
    assertThat(leaves(tree)).containsExactly(digest, "1-z");
  }

  @Test
  void aLongerHistoryOfAKnownRevisionJoinsItsBranches() {
    add(false, NO_LIMIT, "1-a");
    add(false, NO_LIMIT, "3-c");
    assertThat(tree.addAncestors(Revision.parse("3-c"), path("2-b", "1-a"), NO_LIMIT)).isTrue();
    assertThat(leaves(tree)).containsExactly("3-c");
    assertThat(tree.history(Revision.parse("3-c"))).isEqualTo(path("3-c", "2-b", "1-a"));
    assertThat(tree.addAncestors(Revision.parse("3-c"), path("2-b", "1-a"), NO_LIMIT)).isFalse();
  }

  @Test
  void historyBeyondTheLimitIsNoChange() {
    add(false, 2, "3-c", "2-b", "1-a");
    assertThat(tree.addAncestors(Revision.parse("3-c"), path("2-b", "1-a"), 2)).isFalse();
    assertThat(tree.history(Revision.parse("3-c"))).isEqualTo(path("3-c", "2-b"));
  }

  @Test
  void theFirstOfTwoContradictingHistoriesStands() {
    add(false, NO_LIMIT, "2-b", "1-a");
    add(false, NO_LIMIT, "3-c", "2-b", "1-x");
    assertThat(tree.history(Revision.parse("3-c"))).isEqualTo(path("3-c", "2-b", "1-a"));
    assertThat(tree.contains(Revision.parse("1-x"))).isFalse();
  }

  @Test
  void theLimitHoldsForEachBranch() {
    add(false, 2, "2-x", "1-a");
    add(false, 2, "5-e", "4-d", "3-c", "2-b", "1-a");
    assertThat(tree.history(Revision.parse("5-e"))).isEqualTo(path("5-e", "4-d"));
    assertThat(tree.history(Revision.parse("2-x"))).isEqualTo(path("2-x", "1-a"));
    assertThat(tree.contains(Revision.parse("2-b"))).isFalse();
  }

  /** The model is a set of child-to-parent links, from which everything is derived anew. */
  @Test
  void piecesOfOneHistoryInAnyOrderMakeWhatTheirLinksSay() {
    for (int seed = 0; seed < 300; seed++) {
      Random random = new Random(seed);
      int limit = random.nextBoolean() ? NO_LIMIT : 1 + random.nextInt(4);
      List<List<Revision>> histories = randomHistories(random);
      Set<Revision> known = new HashSet<>();
      Map<Revision, Revision> links = new HashMap<>();
      RevisionTree stored = new RevisionTree();
      for (int step = 0; step < 40; step++) {
        List<Revision> whole = histories.get(random.nextInt(histories.size()));
        List<Revision> piece = whole.subList(0, 1 + random.nextInt(whole.size()));
        List<Revision> ancestors = piece.subList(1, piece.size());
        if (stored.contains(piece.get(0))) {
          stored.addAncestors(piece.get(0), ancestors, limit);
        } else {
          stored.add(leaf(piece.get(0)), ancestors, limit);
        }
        stored = storedAndRead(stored);

        known.addAll(piece);
        IntStream.range(1, piece.size()).forEach(i -> links.put(piece.get(i - 1), piece.get(i)));
        List<Revision> tips = known.stream().filter(each -> !links.containsValue(each)).toList();
        known.retainAll(tips.stream().flatMap(tip -> chain(links, tip).limit(limit)).toList());
        links
            .entrySet()
            .removeIf(link -> !known.contains(link.getKey()) || !known.contains(link.getValue()));

        assertThat(stored.leaves())
            .as("seed %d", seed)
            .isEqualTo(
                tips.stream().map(RevisionTreeTest::leaf).sorted(Leaf.WINNER_FIRST).toList());
        assertThat(
                histories.stream()
                    .map(each -> each.get(0))
                    .filter(stored::contains)
                    .collect(Collectors.toSet()))
            .as("seed %d", seed)
            .isEqualTo(known);
        for (Revision tip : tips) {
          assertThat(stored.history(tip)).as("seed %d", seed).isEqualTo(chain(links, tip).toList());
        }
      }
    }
  }

  /**
   * There are few hashes for each position, so histories often contradict each other, and revisions
   * that were cut off come again. The limit changes, and the tree is stored only now and then.
   */
  @Test
  void anyEditsGiveTheTreeThatCuttingEveryBranchAfterEachEditGives() {
    for (int seed = 0; seed < 200; seed++) {
      Random random = new Random(seed);
      int hashes = 1 + random.nextInt(5);
      List<Revision> all =
          IntStream.range(0, 16 * hashes)
              .mapToObj(n -> new Revision(1 + n / hashes, "h" + n % hashes))
              .toList();
      RevisionTree actual = new RevisionTree();
      PlainTree model = new PlainTree();
      int limit = 1 + random.nextInt(8);
      for (int step = 0; step < 60; step++) {
        limit = random.nextInt(15) == 0 ? 1 + random.nextInt(30) : limit;
        Revision revision = all.get(random.nextInt(all.size()));
        List<Revision> ancestors =
            IntStream.rangeClosed(1, random.nextInt((int) revision.position()))
                .mapToObj(
                    up -> new Revision(revision.position() - up, "h" + random.nextInt(hashes)))
                .toList();
        String where = "seed " + seed + ", step " + step;
        if (model.contains(revision)) {
          assertThat(actual.addAncestors(revision, ancestors, limit))
              .as(where)
              .isEqualTo(model.addAncestors(revision, ancestors, limit));
        } else {
          actual.add(leaf(revision), ancestors, limit);
          model.add(leaf(revision), ancestors, limit);
        }
        actual = random.nextInt(10) == 0 ? storedAndRead(actual) : actual;
        assertSameTree(actual, model, all, where);
        List<Revision> asked = List.of(revision, all.get(random.nextInt(all.size())));
        assertThat(Leaf.find(actual.leaves(), asked.get(1)))
            .as(where)
            .isEqualTo(actual.leaf(asked.get(1)));
        assertThat(actual.leavesFrom(asked)).as(where).isEqualTo(model.leavesFrom(asked));
      }
    }
  }

  @Test
  void twoLeavesThatCompareAsEqualAreBothKeptInTheirOrderOfArrival() {
    String text = "1-" + "a".repeat(16);
    String digest = "1-" + "61".repeat(16); // Each byte is the character a.
    add(false, NO_LIMIT, text);
    add(false, NO_LIMIT, digest);
    assertThat(leaves(storedAndRead(tree))).containsExactly(text, digest);
    for (Leaf leaf : tree.leaves()) {
      assertThat(Leaf.find(tree.leaves(), leaf.revision())).contains(leaf);
    }
  }

  @Test
  void anEditCostsTheSameHoweverManyLeavesTheTreeHas() {
    assertThat(bytesForEachEdit(800)).isLessThan(2 * bytesForEachEdit(100));
  }

  /** Adds siblings to a history that is as long as the limit, repeats each, and extends each. */
  private static long bytesForEachEdit(int siblings) {
    int limit = 50;
    List<Revision> trunk =
        IntStream.range(0, limit).mapToObj(n -> new Revision(limit - n, "t")).toList();
    RevisionTree wide = new RevisionTree();
    wide.add(leaf(trunk.get(0)), trunk.subList(1, limit), limit);
    List<Revision> added =
        IntStream.range(0, siblings).mapToObj(n -> new Revision(limit + 1, "s" + n)).toList();
    long bytes =
        Allocations.bytesOf(
            () -> {
              added.forEach(each -> wide.add(leaf(each), trunk, limit));
              added.forEach(each -> wide.addAncestors(each, trunk, limit));
              added.forEach(
                  each ->
                      wide.add(leaf(new Revision(limit + 2, each.hash())), List.of(each), limit));
            });
    assertThat(wide.leaves()).hasSize(siblings);
    return bytes / siblings;
  }

  private static void assertSameTree(
      RevisionTree actual, PlainTree model, List<Revision> all, String where) {
    assertThat(actual.leaves()).as(where).isEqualTo(model.leaves());
    assertThat(all.stream().filter(actual::contains).map(actual::history).toList())
        .as(where)
        .isEqualTo(all.stream().filter(model::contains).map(model::history).toList());
  }

  private static RevisionTree storedAndRead(RevisionTree tree) {
    ByteWriter writer = new ByteWriter(16);
    tree.writeAncestors(writer);
    return RevisionTree.read(tree.leaves(), new ByteReader(writer.toArray()));
  }

  private static List<List<Revision>> randomHistories(Random random) {
    List<List<Revision>> histories = new ArrayList<>();
    for (int n = 0; n < 25; n++) {
      List<Revision> history =
          new ArrayList<>(
              n == 0 || random.nextInt(10) == 0
                  ? List.of()
                  : histories.get(n - 1 - random.nextInt(Math.min(n, 3))));
      history.add(
          0,
          new Revision(history.size() + 1, random.nextBoolean() ? "h" + n : "%032x".formatted(n)));
      histories.add(history);
    }
    return histories;
  }

  private static Stream<Revision> chain(Map<Revision, Revision> links, Revision from) {
    return Stream.iterate(from, Objects::nonNull, links::get);
  }

  private static Leaf leaf(Revision revision) {
    return new Leaf(revision, revision.hash().hashCode() % 3 == 0, 2, 0);
  }

  private void add(boolean deleted, int limit, String... history) {
    List<Revision> path = path(history);
    tree.add(new Leaf(path.get(0), deleted, 2, 0), path.subList(1, path.size()), limit);
  }

  private static List<Revision> path(String... revisions) {
    return Stream.of(revisions).map(Revision::parse).toList();
  }

  private static List<String> leaves(RevisionTree tree) {
    return tree.leaves().stream().map(leaf -> leaf.revision().toString()).toList();
  }
}
