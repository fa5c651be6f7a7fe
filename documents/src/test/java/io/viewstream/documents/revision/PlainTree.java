package io.viewstream.documents.revision;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A model of {@link RevisionTree} that walks every branch after every edit to apply the limit. */
final class PlainTree {
  private final List<Leaf> leaves = new ArrayList<>();
  private final Map<Revision, @Nullable Revision> parents = new HashMap<>();

  List<Leaf> leaves() {
    return leaves;
  }

  List<Leaf> leavesFrom(List<Revision> revisions) {
    return leaves.stream()
        .filter(leaf -> history(leaf.revision()).stream().anyMatch(revisions::contains))
        .toList();
  }

  boolean contains(Revision revision) {
    return parents.containsKey(revision);
  }

  List<Revision> history(Revision revision) {
    List<Revision> history = new ArrayList<>();
    for (Revision at = revision; at != null; at = parents.get(at)) {
      history.add(at);
    }
    return history;
  }

  void add(Leaf leaf, List<Revision> ancestors, int limit) {
    leaves.add(leaf);
    leaves.sort(Leaf.WINNER_FIRST);
    addAncestors(leaf.revision(), ancestors, limit);
  }

  /** Returns whether the revisions or their links changed. */
  boolean addAncestors(Revision revision, List<Revision> ancestors, int limit) {
    Map<Revision, @Nullable Revision> before = new HashMap<>(parents);
    Revision child = revision;
    for (Revision parent : ancestors) {
      Revision known = parents.putIfAbsent(child, parent);
      if (known != null && !known.equals(parent)) {
        break;
      }
      leaves.removeIf(other -> other.revision().equals(parent));
      child = parent;
    }
    parents.putIfAbsent(child, null);
    Set<Revision> kept = new HashSet<>();
    leaves.forEach(leaf -> history(leaf.revision()).stream().limit(limit).forEach(kept::add));
    parents.keySet().retainAll(kept);
    parents.replaceAll((each, parent) -> kept.contains(parent) ? parent : null);
    return !parents.equals(before);
  }
}
