package io.viewstream.common.revision;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The edit branches of one document. Mutable, for one thread. */
public final class RevisionTree {
  private final List<Leaf> leaves;

  /** Every known revision. The oldest one of a branch has no parent. */
  private final Map<Revision, @Nullable Revision> parents = new HashMap<>();

  public RevisionTree() {
    this(List.of());
  }

  private RevisionTree(List<Leaf> leaves) {
    this.leaves = new ArrayList<>(leaves);
  }

  /** Joins leaves, the winner first, with what {@link #writeAncestors} wrote for them. */
  public static RevisionTree read(List<Leaf> leaves, ByteReader ancestors) {
    RevisionTree tree = new RevisionTree(leaves);
    for (Leaf leaf : leaves) {
      Revision child = leaf.revision();
      for (int left = ancestors.count(); left > 0; left--) {
        Revision parent = Revision.readHash(child.position() - 1, ancestors);
        tree.parents.put(child, parent);
        child = parent;
      }
      tree.parents.putIfAbsent(child, null);
    }
    return tree;
  }

  /** Writes each branch down to where it joins an earlier one, so shared history stands once. */
  public void writeAncestors(ByteWriter writer) {
    Set<Revision> written = new HashSet<>();
    for (Leaf leaf : leaves) {
      List<Revision> run = new ArrayList<>();
      for (Revision at = parents.get(leaf.revision()); at != null; at = parents.get(at)) {
        run.add(at);
        if (!written.add(at)) {
          break;
        }
      }
      writer.number(run.size());
      run.forEach(revision -> revision.writeHash(writer));
    }
  }

  /** The winner first. */
  public List<Leaf> leaves() {
    return Collections.unmodifiableList(leaves);
  }

  public boolean isEmpty() {
    return leaves.isEmpty();
  }

  public Leaf winner() {
    return leaves.get(0);
  }

  public boolean contains(Revision revision) {
    return parents.containsKey(revision);
  }

  public Optional<Leaf> leaf(Revision revision) {
    return leaves.stream().filter(leaf -> leaf.revision().equals(revision)).findFirst();
  }

  /** A revision and its known ancestors, the newest first. */
  public List<Revision> history(Revision revision) {
    List<Revision> history = new ArrayList<>();
    for (Revision at = revision; at != null; at = parents.get(at)) {
      history.add(at);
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
    parents.putIfAbsent(leaf.revision(), null);
    leaves.add(leaf);
    leaves.sort(Leaf.WINNER_FIRST);
    link(leaf.revision(), ancestors, revisionsLimit);
  }

  /**
   * Takes in more of the history of a revision that the tree has. That can join two branches.
   *
   * @return whether the tree changed
   */
  public boolean addAncestors(Revision revision, List<Revision> ancestors, int revisionsLimit) {
    Map<Revision, @Nullable Revision> before = new HashMap<>(parents);
    link(revision, ancestors, revisionsLimit);
    return !parents.equals(before);
  }

  private void link(Revision revision, List<Revision> ancestors, int revisionsLimit) {
    Revision child = revision;
    for (Revision parent : ancestors) {
      Revision known = parents.putIfAbsent(child, parent);
      if (known != null && !known.equals(parent)) {
        break; // The history that was here first stands.
      }
      leaves.removeIf(other -> other.revision().equals(parent));
      child = parent;
    }
    parents.putIfAbsent(child, null);
    if (parents.size() > revisionsLimit) {
      stem(revisionsLimit);
    }
  }

  private void stem(int revisionsLimit) {
    Set<Revision> kept = new HashSet<>();
    for (Leaf leaf : leaves) {
      Revision at = leaf.revision();
      for (int depth = 0; at != null && depth < revisionsLimit; depth++) {
        kept.add(at);
        at = parents.get(at);
      }
    }
    parents.keySet().retainAll(kept);
    parents.replaceAll((revision, parent) -> kept.contains(parent) ? parent : null);
  }
}
