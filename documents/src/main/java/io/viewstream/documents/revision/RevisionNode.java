package io.viewstream.documents.revision;

import static java.util.Objects.requireNonNull;

import java.util.Comparator;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * One revision of a {@link RevisionTree}. A tree keeps a revision while it is fewer steps from some
 * leaf than the revisions limit. Each node therefore reports its distance from the nearest leaf to
 * its parent, so that an edit needs to visit only the ancestors whose distance it changes.
 */
final class RevisionNode {
  /**
   * Orders leaves with the winner first. A hex digest and a text hash with the same bytes compare
   * as equal, so the older node comes first in a tie.
   */
  static final Comparator<RevisionNode> WINNER_FIRST =
      Comparator.comparing(RevisionNode::requireLeaf, Leaf.WINNER_FIRST)
          .thenComparingInt(node -> node.number);

  private final Revision revision;
  private final int number;
  private @Nullable Leaf leaf;
  private @Nullable RevisionNode parent;
  private boolean removed;

  /** How many children report each distance. It is null until the first one does. */
  private @Nullable TreeMap<Integer, Integer> distances;

  /**
   * The distance that this node last reported: its parent's distance from a leaf through this node.
   * It is 0 if no report stands.
   */
  private int reported;

  /** Creates a node. {@code number} counts the tree's nodes in the order of their creation. */
  RevisionNode(Revision revision, int number, @Nullable Leaf leaf) {
    this.revision = revision;
    this.number = number;
    this.leaf = leaf;
  }

  Revision revision() {
    return revision;
  }

  /** Null unless the revision is the tip of a branch. */
  @Nullable Leaf leaf() {
    return leaf;
  }

  Leaf requireLeaf() {
    return requireNonNull(leaf);
  }

  /** Null for the oldest known revision of a branch. */
  @Nullable RevisionNode parent() {
    return parent == null || parent.removed ? null : parent;
  }

  /** Gives a parent to a node that has none. The parent stops being a leaf. */
  void attachTo(RevisionNode newParent) {
    parent = newParent;
    newParent.leaf = null;
  }

  /**
   * Whether every leaf is too far away to keep this revision. The answer is exact once all children
   * have reported.
   */
  boolean isBeyondLimit() {
    return leaf == null && (distances == null || distances.isEmpty());
  }

  /**
   * Updates this node's report to its parent. A distance that reaches the limit cannot keep the
   * parent in the tree, so it is withdrawn.
   *
   * @return whether the report changed
   */
  boolean reportToParent(int revisionsLimit) {
    RevisionNode target = parent();
    if (target == null) {
      return false;
    }
    int distance = isBeyondLimit() ? revisionsLimit : distanceFromLeaf() + 1;
    int report = distance < revisionsLimit ? distance : 0;
    if (report == reported) {
      return false;
    }
    target.replaceReport(reported, report);
    reported = report;
    return true;
  }

  /** Detaches the node's children from it, and the node from its parent. */
  void markRemoved() {
    removed = true;
    parent = null;
  }

  private int distanceFromLeaf() {
    return leaf != null ? 0 : requireNonNull(distances).firstKey();
  }

  private void replaceReport(int before, int after) {
    if (distances == null) {
      distances = new TreeMap<>();
    }
    distances.computeIfPresent(before, (distance, children) -> children == 1 ? null : children - 1);
    if (after > 0) {
      distances.merge(after, 1, Integer::sum);
    }
  }
}
