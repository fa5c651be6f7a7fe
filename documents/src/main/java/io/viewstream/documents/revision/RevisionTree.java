package io.viewstream.documents.revision;

import static java.util.Objects.requireNonNull;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The revision tree of one document. Reading a tree, writing it and its first edit each visit every
 * revision once. A further edit visits only its own branch. A tree is mutable, and only one thread
 * may use it.
 */
public final class RevisionTree {
  private static final Comparator<RevisionNode> CHILDREN_FIRST =
      Comparator.comparingLong(node -> -node.revision().position());

  private final Map<Revision, RevisionNode> nodes = new HashMap<>();
  private final SortedSet<RevisionNode> leafNodes = new TreeSet<>(RevisionNode.WINNER_FIRST);
  private int nodesCreated;

  /**
   * The revisions limit under which every node's report to its parent is up to date, or 0 if the
   * reports must be computed anew.
   */
  private int reportedLimit;

  // These two are derived when they are first needed, and dropped by the next edit.
  private @Nullable List<Leaf> leaves;
  private @Nullable Map<RevisionNode, List<RevisionNode>> children;

  /**
   * Rebuilds a tree from its leaves, the winner first, and the bytes that {@link #writeAncestors}
   * wrote.
   */
  public static RevisionTree read(List<Leaf> leaves, ByteReader ancestors) {
    RevisionTree tree = new RevisionTree();
    for (Leaf leaf : leaves) {
      RevisionNode child = tree.createLeaf(leaf);
      for (int left = ancestors.count(); left > 0; left--) {
        child = tree.attach(child, Revision.readHash(child.revision().position() - 1, ancestors));
      }
    }
    return tree;
  }

  /**
   * Writes each leaf's ancestors until they join a branch that is written already, so that shared
   * history is stored once.
   */
  public void writeAncestors(ByteWriter writer) {
    Set<RevisionNode> written = new HashSet<>();
    for (RevisionNode leaf : leafNodes) {
      List<Revision> run = new ArrayList<>();
      for (RevisionNode at = leaf.parent(); at != null; at = at.parent()) {
        run.add(at.revision());
        if (!written.add(at)) {
          break;
        }
      }
      writer.number(run.size());
      run.forEach(revision -> revision.writeHash(writer));
    }
  }

  /** Returns the leaves, with the winner first. */
  public List<Leaf> leaves() {
    if (leaves == null) {
      leaves =
          leafNodes.size() == 1
              ? List.of(winner())
              : leafNodes.stream().map(RevisionNode::requireLeaf).toList();
    }
    return leaves;
  }

  public boolean isEmpty() {
    return leafNodes.isEmpty();
  }

  public Leaf winner() {
    return leafNodes.first().requireLeaf();
  }

  public boolean contains(Revision revision) {
    return nodes.containsKey(revision);
  }

  public Optional<Leaf> leaf(Revision revision) {
    return Optional.ofNullable(nodes.get(revision)).map(RevisionNode::leaf);
  }

  /** The leaves that are among the revisions or descend from one of them, the winner first. */
  public List<Leaf> leavesFrom(Collection<Revision> revisions) {
    Deque<RevisionNode> waiting = new ArrayDeque<>();
    revisions.stream().filter(this::contains).map(this::node).forEach(waiting::add);
    Set<RevisionNode> seen = new HashSet<>();
    SortedSet<RevisionNode> found = new TreeSet<>(RevisionNode.WINNER_FIRST);
    while (!waiting.isEmpty()) {
      RevisionNode node = waiting.remove();
      if (node.leaf() != null) {
        found.add(node);
      } else if (seen.add(node)) {
        waiting.addAll(childrenOf(node));
      }
    }
    return found.stream().map(RevisionNode::requireLeaf).toList();
  }

  /** A revision of the tree and its known ancestors, the newest first. */
  public List<Revision> history(Revision revision) {
    return history(revision, Integer.MAX_VALUE);
  }

  /** The newest {@code atMost} revisions of that history. */
  public List<Revision> history(Revision revision, int atMost) {
    List<Revision> history = new ArrayList<>();
    for (RevisionNode at = node(revision);
        at != null && history.size() < atMost;
        at = at.parent()) {
      history.add(at.revision());
    }
    return history;
  }

  /**
   * Adds a revision that the tree does not have. Leaves among its ancestors stop being leaves.
   *
   * @param ancestors its parent first, each one position below the one before
   * @param revisionsLimit how many revisions each branch keeps
   */
  public void add(Leaf leaf, List<Revision> ancestors, int revisionsLimit) {
    createLeaf(leaf);
    addAncestors(leaf.revision(), ancestors, revisionsLimit);
  }

  /** Returns a tree without these leaves, and without the ancestors that only they have. */
  public RevisionTree without(Set<Revision> removed) {
    RevisionTree rest = new RevisionTree();
    for (RevisionNode leaf : leafNodes) {
      if (!removed.contains(leaf.revision())) {
        RevisionNode child = rest.createLeaf(leaf.requireLeaf());
        boolean joined = false;
        for (RevisionNode at = leaf.parent(); at != null && !joined; at = at.parent()) {
          joined = rest.contains(at.revision());
          child = rest.attach(child, at.revision());
        }
      }
    }
    return rest;
  }

  /**
   * Adds ancestors to a revision that the tree has already. That can join two branches.
   *
   * @return whether the tree changed
   */
  public boolean addAncestors(Revision revision, List<Revision> ancestors, int revisionsLimit) {
    leaves = null;
    children = null;
    int sizeBefore = nodes.size();
    RevisionNode start = node(revision);
    List<RevisionNode> attached = new ArrayList<>();
    RevisionNode child = start;
    for (Revision ancestor : ancestors) {
      RevisionNode known = child.parent();
      if (known == null) {
        attached.add(child);
        child = attach(child, ancestor);
      } else if (known.revision().equals(ancestor)) {
        child = known;
      } else {
        // The two histories disagree, and the one that the tree has already is kept.
        break;
      }
    }
    stem(start, child.revision().position(), revisionsLimit);
    return nodes.size() != sizeBefore || attached.stream().anyMatch(node -> node.parent() != null);
  }

  /**
   * Removes the revisions that are beyond the limit of every branch, after an edit that linked the
   * ancestors of {@code start} down to the position {@code linkedThrough}.
   */
  private void stem(RevisionNode start, long linkedThrough, int revisionsLimit) {
    if (revisionsLimit == reportedLimit) {
      for (RevisionNode at = start; at != null; ) {
        RevisionNode parent = at.parent();
        if (!reportAndPrune(at, revisionsLimit) && at.revision().position() <= linkedThrough) {
          break; // Nothing has changed for the older revisions.
        }
        at = parent;
      }
    } else if (nodes.size() > revisionsLimit) {
      for (RevisionNode node : nodes.values().stream().sorted(CHILDREN_FIRST).toList()) {
        reportAndPrune(node, revisionsLimit);
      }
      reportedLimit = revisionsLimit;
    } else {
      reportedLimit = 0;
    }
  }

  /**
   * Reports a node's distance to its parent, and removes the node if it is beyond the limit. Call
   * it for children before their parents.
   *
   * @return whether the report changed, so that the parent must be checked too
   */
  private boolean reportAndPrune(RevisionNode node, int revisionsLimit) {
    boolean reportChanged = node.reportToParent(revisionsLimit);
    if (node.isBeyondLimit()) {
      nodes.remove(node.revision());
      node.markRemoved();
    }
    return reportChanged;
  }

  private RevisionNode createLeaf(Leaf leaf) {
    RevisionNode node = new RevisionNode(leaf.revision(), nodesCreated++, leaf);
    nodes.put(leaf.revision(), node);
    leafNodes.add(node);
    return node;
  }

  /** Makes a revision the parent of a node that has none, and returns the parent's node. */
  private RevisionNode attach(RevisionNode child, Revision revision) {
    RevisionNode parent =
        nodes.computeIfAbsent(revision, unknown -> new RevisionNode(unknown, nodesCreated++, null));
    if (parent.leaf() != null) {
      leafNodes.remove(parent);
    }
    child.attachTo(parent);
    return parent;
  }

  private RevisionNode node(Revision revision) {
    return requireNonNull(nodes.get(revision), "The revision is not in the tree");
  }

  private List<RevisionNode> childrenOf(RevisionNode ancestor) {
    if (children == null) {
      children = new HashMap<>();
      for (RevisionNode node : nodes.values()) {
        RevisionNode parent = node.parent();
        if (parent != null) {
          children.computeIfAbsent(parent, unused -> new ArrayList<>(1)).add(node);
        }
      }
    }
    return requireNonNull(children.get(ancestor), "An ancestor has no child");
  }
}
