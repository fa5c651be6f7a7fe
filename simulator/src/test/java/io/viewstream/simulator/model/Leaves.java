package io.viewstream.simulator.model;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.documents.revision.Revision;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The state of one document: its leaf revisions, with the winner first. An absent document has
 * none.
 */
public record Leaves(String id, List<Leaves.Leaf> all) {
  /** A revision, and its body without the members that begin with an underscore. */
  public record Leaf(Revision revision, boolean deleted, ObjectNode body) {
    @Override
    public String toString() {
      return revision + (deleted ? " deleted" : "") + " n=" + body.get("n");
    }
  }

  private static final Comparator<Leaf> WINNER_FIRST =
      Comparator.comparing((Leaf leaf) -> !leaf.deleted)
          .thenComparingLong(leaf -> leaf.revision.position())
          .thenComparing(leaf -> leaf.revision.hash())
          .reversed();

  public Optional<Leaf> winner() {
    return all.stream().findFirst();
  }

  /** Returns the winner, unless it is deleted. */
  public Optional<Leaf> live() {
    return winner().filter(leaf -> !leaf.deleted);
  }

  /** Returns the winner's revision, or empty text if the document is absent. */
  public String revision() {
    return winner().map(leaf -> leaf.revision.toString()).orElse("");
  }

  public List<String> revisions() {
    return all.stream().map(leaf -> leaf.revision.toString()).sorted().toList();
  }

  public boolean isDesign() {
    return id.startsWith("_design/");
  }

  /** Returns the state with one more leaf, and without its parent. */
  public Leaves with(Leaf added, Optional<Leaf> parent) {
    return new Leaves(
        id,
        Stream.concat(
                all.stream().filter(leaf -> !parent.equals(Optional.of(leaf))), Stream.of(added))
            .sorted(WINNER_FIRST)
            .toList());
  }
}
