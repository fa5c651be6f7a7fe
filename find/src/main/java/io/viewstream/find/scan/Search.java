package io.viewstream.find.scan;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.documents.access.UserRecords;
import io.viewstream.find.scan.PlanningCache.Estimate;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.IndexProgress;
import io.viewstream.mango.plan.Choice;
import io.viewstream.mango.plan.Explanation;
import io.viewstream.mango.plan.IndexScan;
import io.viewstream.mango.plan.NamedIndex;
import io.viewstream.mango.plan.Plan;
import io.viewstream.mango.plan.Planner;
import io.viewstream.mango.plan.Reason;
import io.viewstream.mango.request.FindQuery;
import io.viewstream.mango.request.FindQuery.Flag;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;

/**
 * One query of one database. It is for one thread, and takes these steps:
 *
 * <ol>
 *   <li>The {@link Planner} finds the plans that suit the query.
 *   <li>If the node's cache does not say which is best, {@link #survey} finds out. In one round
 *       trip it reads the state of their indexes and the first rows of each. That usually shows
 *       which has the fewest, and those rows then serve as the first batch.
 *   <li>If all of them have many rows, {@link IndexFacts} counts those.
 *   <li>A {@link MatchCursor} reads the chosen plan.
 * </ol>
 */
public final class Search {
  /** A survey reads this many rows of each plan, unless the query wants more. */
  private static final int SURVEYED_ROWS = 200;

  /** The most plans whose rows a survey reads. Any others are counted. */
  private static final int SURVEYED_PLANS = 8;

  private record FirstBatch(Plan plan, Candidates candidates) {}

  private record Probe(RangeRows.Request request, PendingRead<RangeRows> rows) {}

  private final IndexAccess access;
  private final FindQuery query;
  private final Planner planner;
  private final IndexFacts facts;
  private final Effort effort;
  private final Runnable tick;
  private Optional<Choice> choice = Optional.empty();

  Search(
      IndexAccess access, PlanningCache cache, Optional<List<NamedIndex>> pinned, Runnable tick) {
    this.access = access;
    this.query = access.query();
    this.planner = new Planner(query, access.indexes().all(), unindexedMembers(), pinned);
    this.facts = new IndexFacts(access, cache, planner.candidates());
    this.effort = new Effort(tick);
    this.tick = tick;
  }

  /**
   * An index sees a document's conflicts whether or not a query does, and never a user's secrets.
   */
  private Set<String> unindexedMembers() {
    Set<String> members = new HashSet<>(UserRecords.secretsOf(access.indexes().database().name()));
    members.add("_deleted_conflicts");
    if (!query.has(Flag.CONFLICTS)) {
      members.add("_conflicts");
    }
    return members;
  }

  /** Chooses the plan, and returns its cursor. Throws {@code no_usable_index} if there is none. */
  public MatchCursor start(ReadRequest request) {
    Optional<FirstBatch> first =
        facts.knowsAllObstacles() && facts.canDecide(rivals())
            ? Optional.empty()
            : access.namespace().transactor().read(reads -> survey(reads, Optional.of(request)));
    facts.countUntilDecided(rivals());
    choice = Optional.of(choose());
    MatchCursor cursor = cursor(plan(), request, effort);
    first
        .filter(batch -> batch.plan.equals(plan()))
        .ifPresent(batch -> cursor.accept(batch.candidates));
    return cursor;
  }

  /** Returns the plan that {@link #start} has chosen. */
  public Plan plan() {
    return choice.orElseThrow().requirePlan();
  }

  /** Returns what the cursor has examined. */
  public Effort effort() {
    return effort;
  }

  /**
   * Counts all of the chosen plan's matches, wherever its cursor began. It reads only the ranges
   * whose rows need to be tested.
   *
   * @return the count, and what was examined for it
   */
  public Count count() {
    Effort counting = new Effort(tick);
    long matches = 0;
    for (IndexScan scan : plan().scans()) {
      matches += access.count(scan.restrictedTo(scan::isCountable));
      IndexScan tested = scan.restrictedTo(range -> !scan.isCountable(range));
      if (!tested.ranges().isEmpty()) {
        MatchCursor cursor =
            cursor(
                new Plan(List.of(tested)),
                new ReadRequest(Optional.empty(), false, Long.MAX_VALUE, 0),
                counting);
        var unused = cursor.next();
        matches += cursor.skipped();
      }
    }
    return new Count(matches, counting);
  }

  /** The number of a query's matches, and what was examined to find it. */
  public record Count(long matches, Effort effort) {}

  public List<String> warnings() {
    List<String> warnings = new ArrayList<>(choice.orElseThrow().warnings());
    for (NamedIndex index : plan().indexes()) {
      if (facts.obstacle(index).equals(Optional.of(Reason.INCOMPLETE))) {
        warnings.add(
            "Matches may be missing. "
                + index
                + " was used, because no other index will do. "
                + Reason.INCOMPLETE.description());
      }
    }
    return warnings;
  }

  /** Counts the rows of every candidate anew, so the next queries choose as this one has. */
  public ObjectNode explain() {
    var unused = access.namespace().transactor().read(reads -> survey(reads, Optional.empty()));
    planner.candidates().stream()
        .filter(plan -> !plan.readsEveryDocument() || rivals().contains(plan))
        .forEach(plan -> plan.scans().forEach(facts::countAll));
    return Explanation.of(access.indexes().database().name(), choose(), facts::rows);
  }

  private List<Plan> rivals() {
    return planner.rivals(facts::obstacle);
  }

  private Choice choose() {
    return planner.choose(facts::obstacle, facts::rows);
  }

  private MatchCursor cursor(Plan plan, ReadRequest request, Effort examined) {
    return new MatchCursor(access, plan, request, examined, this::noteIncomplete);
  }

  /** A document may have failed since the node last looked, or while the query waited for it. */
  private void noteIncomplete(NamedIndex index) {
    boolean wasReady = facts.obstacle(index).isEmpty();
    facts.setObstacle(index, Optional.of(Reason.INCOMPLETE));
    if (wasReady && effort.keys() == 0 && !rivals().contains(plan())) {
      throw new ReplanException();
    }
  }

  /**
   * Reads whether each index is ready, and with a request also the first rows of each plan. Returns
   * the first batch, if that has decided the plan and its index is up to date.
   */
  private Optional<FirstBatch> survey(Reads reads, Optional<ReadRequest> request) {
    Map<NamedIndex, PendingRead<IndexProgress>> progress = new LinkedHashMap<>();
    Map<NamedIndex, PendingRead<Boolean>> incomplete = new HashMap<>();
    facts.indexes().forEach(index -> access.requireUnmoved(reads, index));
    for (NamedIndex index : facts.indexes()) {
      StoredRows rows = access.locate(index);
      incomplete.put(index, rows.startIsIncomplete(reads));
      rows.generation()
          .ifPresent(generation -> progress.put(index, IndexProgress.start(reads, generation)));
    }
    Map<IndexScan, Probe> probes = new LinkedHashMap<>();
    List<Plan> rivals = rivals();
    for (Plan plan :
        request.isPresent()
            ? rivals.subList(0, Math.min(SURVEYED_PLANS, rivals.size()))
            : List.<Plan>of()) {
      for (IndexScan scan : rivals.size() > 1 ? plan.scans() : List.<IndexScan>of()) {
        probes.put(
            scan,
            probe(
                reads,
                cursor(new Plan(List.of(scan)), request.get(), effort).nextRows(SURVEYED_ROWS)));
      }
      if (rivals.size() == 1) {
        RangeRows.Request rows = cursor(plan, request.get(), effort).nextRows(0);
        probes.put(rows.scan(), probe(reads, rows));
      }
    }
    progress.forEach(
        (index, lanes) ->
            facts.setObstacle(
                index, obstacle(lanes.get(), Objects.requireNonNull(incomplete.get(index)).get())));
    if (rivals.size() > 1) {
      probes.forEach((scan, probe) -> noteRows(scan, probe.rows.get()));
    }
    if (request.isEmpty() || !facts.canDecide(rivals()) || rivals().isEmpty()) {
      return Optional.empty();
    }
    Plan plan = choose().requirePlan();
    MatchCursor cursor = cursor(plan, request.get(), effort);
    IndexScan scan = cursor.nextRows(0).scan();
    Probe probe = probes.get(scan);
    PendingRead<IndexProgress> lanes = progress.get(scan.index());
    boolean behind =
        query.has(Flag.UPDATE) && lanes != null && !lanes.get().lanesBehind().isEmpty();
    return probe == null || behind
        ? Optional.empty()
        : Optional.of(new FirstBatch(plan, cursor.load(reads, probe.request, probe.rows.get())));
  }

  private Probe probe(Reads reads, RangeRows.Request request) {
    return new Probe(request, request.start(reads, access.locate(request.scan().index()).rows()));
  }

  private static Optional<Reason> obstacle(IndexProgress progress, boolean incomplete) {
    if (!progress.checkpoints().stream().allMatch(Checkpoint::built)) {
      return Optional.of(Reason.STILL_BUILDING);
    }
    return incomplete ? Optional.of(Reason.INCOMPLETE) : Optional.empty();
  }

  /** A count that is already known says more than the first rows of a long range do. */
  private void noteRows(IndexScan scan, RangeRows first) {
    if (first.resume().isEmpty() || facts.known(scan).isEmpty()) {
      facts.setEstimate(scan, new Estimate(first.rows().size(), first.resume().isEmpty()));
    }
  }
}
