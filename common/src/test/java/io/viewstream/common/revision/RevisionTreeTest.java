package io.viewstream.common.revision;

import static org.assertj.core.api.Assertions.assertThat;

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
        ByteWriter writer = new ByteWriter(16);
        stored.writeAncestors(writer);
        stored = RevisionTree.read(stored.leaves(), new ByteReader(writer.toArray()));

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
