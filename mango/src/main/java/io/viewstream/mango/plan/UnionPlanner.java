package io.viewstream.mango.plan;

import io.viewstream.documents.document.Partition;
import io.viewstream.mango.selector.Selector;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiPredicate;

/** Finds a plan for an {@code $or} whose branches need different indexes. */
final class UnionPlanner {

  /** A branch takes the index that narrows it most. It needs no estimate, so pages agree on it. */
  private static final Comparator<IndexScan> BEST_FIRST =
      Comparator.comparing(IndexScan::narrowingFields, Comparator.reverseOrder())
          .thenComparing(scan -> scan.index().definition().fields().size());

  private UnionPlanner() {}

  /**
   * Splits the first {@code $or} that all matches must satisfy, if an index narrows each branch.
   *
   * @param usable says whether an index has all matches of a selector
   */
  static Optional<Plan> plan(
      Selector selector,
      Optional<Partition> partition,
      List<NamedIndex> indexes,
      BiPredicate<NamedIndex, Selector> usable) {
    List<Selector> conjuncts = selector.conjuncts();
    int branchesLeft = Plan.MAX_SCANS;
    for (int i = 0; i < conjuncts.size(); i++) {
      if (conjuncts.get(i) instanceof Selector.Or or && or.parts().size() > 1) {
        branchesLeft -= or.parts().size();
        if (branchesLeft < 0) {
          break;
        }
        List<Selector> others = new ArrayList<>(conjuncts);
        others.remove(i);
        Optional<Plan> plan = split(or, new Selector.And(others), partition, indexes, usable);
        if (plan.isPresent()) {
          return plan;
        }
      }
    }
    return Optional.empty();
  }

  private static Optional<Plan> split(
      Selector.Or or,
      Selector others,
      Optional<Partition> partition,
      List<NamedIndex> indexes,
      BiPredicate<NamedIndex, Selector> usable) {
    Map<NamedIndex, List<Selector>> branchesByIndex = new LinkedHashMap<>();
    for (Selector branch : or.parts()) {
      Selector whole = new Selector.And(List.of(others, branch));
      Optional<IndexScan> best =
          indexes.stream()
              .filter(index -> hasFieldOf(index, branch) && usable.test(index, whole))
              .map(index -> new IndexScan(index, whole, partition))
              .filter(scan -> scan.narrowingFields() > 0)
              .min(BEST_FIRST);
      if (best.isEmpty()) {
        return Optional.empty();
      }
      branchesByIndex.computeIfAbsent(best.get().index(), unused -> new ArrayList<>()).add(branch);
    }
    List<IndexScan> scans = new ArrayList<>();
    List<Selector> earlier = new ArrayList<>();
    branchesByIndex.forEach(
        (index, branches) -> {
          List<Selector> parts = new ArrayList<>(List.of(others, new Selector.Or(branches)));
          earlier.forEach(branch -> parts.add(new Selector.Not(branch)));
          scans.add(new IndexScan(index, new Selector.And(parts), partition));
          earlier.addAll(branches);
        });
    return scans.size() > 1 ? Optional.of(new Plan(scans)) : Optional.empty();
  }

  private static boolean hasFieldOf(NamedIndex index, Selector branch) {
    return branch
        .fields()
        .anyMatch(
            path ->
                index.definition().fields().stream().anyMatch(field -> field.path().equals(path)));
  }
}
