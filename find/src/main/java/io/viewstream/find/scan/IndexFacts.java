package io.viewstream.find.scan;

import io.viewstream.find.scan.PlanningCache.Estimate;
import io.viewstream.mango.plan.IndexScan;
import io.viewstream.mango.plan.NamedIndex;
import io.viewstream.mango.plan.Plan;
import io.viewstream.mango.plan.Reason;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * What one query knows about the indexes of its candidate plans: whether they are ready, and how
 * many rows its ranges hold. It begins with what the node has cached, and adds what it learns to
 * that.
 */
final class IndexFacts {
  /** Plans that all read more rows than this count as equal. */
  private static final long MAX_ESTIMATE = 100_000;

  private final IndexAccess access;
  private final PlanningCache cache;
  private final Set<NamedIndex> indexes = new LinkedHashSet<>();

  /** An index has no entry until it is known whether it is ready. */
  private final Map<NamedIndex, Optional<Reason>> obstacles = new HashMap<>();

  private final Map<IndexScan, Estimate> estimates = new HashMap<>();

  IndexFacts(IndexAccess access, PlanningCache cache, List<Plan> candidates) {
    this.access = access;
    this.cache = cache;
    candidates.forEach(plan -> indexes.addAll(plan.indexes()));
    for (NamedIndex index : indexes) {
      if (index.isAllDocs() || cache.isReady(access.locate(index))) {
        obstacles.put(index, Optional.empty());
      }
    }
  }

  Set<NamedIndex> indexes() {
    return indexes;
  }

  boolean knowsAllObstacles() {
    return obstacles.size() == indexes.size();
  }

  /** Says why an index is not ready. One that nothing is known about counts as ready. */
  Optional<Reason> obstacle(NamedIndex index) {
    return obstacles.getOrDefault(index, Optional.empty());
  }

  void setObstacle(NamedIndex index, Optional<Reason> obstacle) {
    obstacles.put(index, obstacle);
    cache.setReady(access.locate(index), obstacle.isEmpty());
  }

  /** Whether enough is known to tell which of the plans reads the fewest rows. */
  boolean canDecide(List<Plan> rivals) {
    return rivals.size() < 2
        || (rivals.stream()
                .flatMap(plan -> plan.scans().stream())
                .allMatch(scan -> known(scan).isPresent())
            && isSettled(smallest(rivals)));
  }

  /** Counts the rows of the plans that seem smallest, until the smallest is known. */
  void countUntilDecided(List<Plan> rivals) {
    while (!canDecide(rivals)) {
      Plan plan =
          rivals.stream()
              .filter(rival -> !isSettled(rival))
              .min(Comparator.comparingLong(this::rows))
              .orElseThrow();
      long enough =
          rivals.stream()
              .filter(this::isSettled)
              .mapToLong(rival -> rows(rival) + 1)
              .min()
              .orElse(MAX_ESTIMATE);
      for (IndexScan scan : plan.scans()) {
        if (!isSettled(scan)) {
          long max = Math.min(MAX_ESTIMATE, enough);
          long rows = access.estimate(scan, max);
          setEstimate(scan, new Estimate(rows, rows < max || max == MAX_ESTIMATE));
        }
      }
    }
  }

  /** Counts all of a scan's rows anew, as far as one transaction has time. */
  void countAll(IndexScan scan) {
    setEstimate(scan, new Estimate(access.estimate(scan, Long.MAX_VALUE), true));
  }

  void setEstimate(IndexScan scan, Estimate estimate) {
    estimates.put(scan, estimate);
    if (obstacle(scan.index()).isEmpty()) {
      cache.remember(access.locate(scan.index()), scan, estimate);
    }
  }

  long rows(Plan plan) {
    return plan.scans().stream().mapToLong(this::rows).sum();
  }

  long rows(IndexScan scan) {
    return known(scan).map(Estimate::rows).orElse(0L);
  }

  Optional<Estimate> known(IndexScan scan) {
    return Optional.ofNullable(
        estimates.computeIfAbsent(
            scan, unused -> cache.estimate(access.locate(scan.index()), scan).orElse(null)));
  }

  /** Among equals it returns one that is not settled, since that may turn out to be as small. */
  private Plan smallest(List<Plan> rivals) {
    return Collections.min(
        rivals, Comparator.<Plan>comparingLong(this::rows).thenComparing(this::isSettled));
  }

  private boolean isSettled(Plan plan) {
    return plan.scans().stream().allMatch(this::isSettled);
  }

  private boolean isSettled(IndexScan scan) {
    return known(scan).filter(Estimate::settled).isPresent();
  }
}
