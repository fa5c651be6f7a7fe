package io.viewstream.mango.plan;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.mango.index.FieldIndex;
import io.viewstream.mango.index.IndexField;
import io.viewstream.mango.json.FieldPath;
import io.viewstream.mango.request.FindQuery;
import io.viewstream.mango.request.FindQuery.Flag;
import io.viewstream.mango.selector.Selector;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;

/**
 * Chooses the plan of one query, in two steps. The constructor finds the {@link #candidates}, which
 * are the plans that suit the query. The caller then reads how ready and how large those are, and
 * passes that to {@link #choose}.
 */
public final class Planner {
  private final FindQuery query;
  private final List<FieldPath> sort;
  private final Set<String> unindexedMembers;
  private final List<Plan> candidates = new ArrayList<>();
  private final Map<NamedIndex, Reason> rejected = new LinkedHashMap<>();

  /**
   * Finds the candidates.
   *
   * @param indexes the database's indexes, in the order of their names, with {@code _all_docs}
   *     first
   * @param unindexedMembers the members of documents that an index does not see as this query does
   * @param pinned present if a bookmark allows only the plan with these indexes
   */
  public Planner(
      FindQuery query,
      List<NamedIndex> indexes,
      Set<String> unindexedMembers,
      Optional<List<NamedIndex>> pinned) {
    this.query = query;
    this.sort = query.sortFields();
    this.unindexedMembers = unindexedMembers;
    indexes.forEach(this::consider);
    if (sort.isEmpty()) {
      UnionPlanner.plan(
              selector(),
              query.partition(),
              indexes.stream()
                  .filter(
                      index ->
                          !index.definition().isPartial()
                              && index.hasScopeOf(query)
                              && pinned.map(only -> only.contains(index)).orElse(true))
                  .toList(),
              this::hasAllMatches)
          .ifPresent(this::addCandidate);
    }
    if (pinned.isPresent()) {
      keepOnly(plan -> plan.indexes().equals(pinned.get()), Reason.EXCLUDED_BY_BOOKMARK);
      if (candidates.isEmpty()) {
        throw ErrorCode.INVALID_BOOKMARK.because(
            "The bookmark comes from an index that does not suit this query.");
      }
    } else if (candidates.stream().anyMatch(this::isHinted)) {
      keepOnly(this::isHinted, Reason.EXCLUDED_BY_USER);
    } else if (!query.has(Flag.ALLOW_FALLBACK) && !candidates.isEmpty()) {
      keepOnly(
          plan -> query.useIndex().isEmpty() && !plan.usesOnlyAllDocs(), Reason.EXCLUDED_BY_USER);
      if (candidates.isEmpty()) {
        throw ErrorCode.INVALID_INDEX.because(
            query
                .useIndex()
                .map(
                    hint ->
                        hint
                            + " specified by `use_index` could not be found or it is not suitable.")
                .orElse(
                    "No index suits this query, and `allow_fallback` is false."
                        + IndexAdvice.sentence(query)));
      }
    }
  }

  /** There are none if the query has a {@code sort} that no index gives. */
  public List<Plan> candidates() {
    return List.copyOf(candidates);
  }

  /**
   * Returns the candidates among which the number of rows decides. It passes over those with an
   * index that is not ready, and over a scan of all documents, unless no other is left.
   *
   * @param obstacle says why an index is not ready, if it is not
   */
  public List<Plan> rivals(Function<NamedIndex, Optional<Reason>> obstacle) {
    List<Plan> ready =
        candidates.stream()
            .filter(
                plan -> plan.indexes().stream().allMatch(index -> obstacle.apply(index).isEmpty()))
            .toList();
    List<Plan> left = ready.isEmpty() ? candidates() : ready;
    return left.size() > 1
        ? left.stream().filter(plan -> !plan.readsEveryDocument()).toList()
        : left;
  }

  /**
   * Chooses the rival that reads the fewest rows.
   *
   * @param rows is asked only if there are several rivals. It may give a lower bound for one that
   *     it knows not to be the smallest.
   */
  public Choice choose(Function<NamedIndex, Optional<Reason>> obstacle, ToLongFunction<Plan> rows) {
    Map<NamedIndex, Reason> reasons = new LinkedHashMap<>(rejected);
    List<Plan> rivals = rivals(obstacle);
    Map<Reason, Comparator<Plan>> criteria = criteria(rivals.size() > 1 ? rows : plan -> 0);
    Optional<Plan> best =
        rivals.stream()
            .min(criteria.values().stream().reduce(Comparator::thenComparing).orElseThrow());
    for (Plan plan : candidates) {
      for (NamedIndex index : plan.indexes()) {
        Plan winner = best.orElseThrow();
        if (plan.readsEveryDocument()) {
          reasons.put(index, Reason.UNFAVORED_TYPE);
        } else if (rivals.contains(plan)) {
          reasons.put(
              index,
              criteria.keySet().stream()
                  .filter(
                      reason ->
                          Objects.requireNonNull(criteria.get(reason)).compare(plan, winner) != 0)
                  .findFirst()
                  .orElse(Reason.ALPHABETICALLY_COMES_AFTER));
        } else {
          obstacle.apply(index).ifPresent(reason -> reasons.put(index, reason));
        }
      }
    }
    best.ifPresent(plan -> plan.indexes().forEach(reasons::remove));
    return new Choice(query, best, candidates(), reasons);
  }

  /** Returns what decides between plans, in order, each with the reason that the loser gets. */
  private Map<Reason, Comparator<Plan>> criteria(ToLongFunction<Plan> rows) {
    Map<Reason, Comparator<Plan>> criteria = new LinkedHashMap<>();
    criteria.put(Reason.MORE_ROWS, Comparator.comparingLong(rows));
    criteria.put(Reason.NOT_COVERING, Comparator.comparing(plan -> !plan.covers(query.fields())));
    criteria.put(
        Reason.LESS_OVERLAP,
        Comparator.comparing(Plan::narrowingFields, Comparator.reverseOrder()));
    criteria.put(Reason.TOO_MANY_FIELDS, Comparator.comparing(Plan::indexedFields));
    return criteria;
  }

  /**
   * As in CouchDB, an empty {@code $and} or {@code $or} that is the whole selector finds nothing.
   */
  private Selector selector() {
    boolean isEmptyList =
        query.selector().equals(new Selector.And(List.of()))
            || query.selector().equals(new Selector.Or(List.of()));
    return isEmptyList ? Selector.parse(Json.parse("{\"_id\":{\"$in\":[]}}")) : query.selector();
  }

  private void consider(NamedIndex index) {
    if (index.definition().isPartial() && query.useIndex().filter(index::isNamedBy).isEmpty()) {
      rejected.put(index, Reason.IS_PARTIAL);
    } else if (!index.hasScopeOf(query)) {
      rejected.put(index, Reason.SCOPE_MISMATCH);
    } else if (!hasAllMatches(index, selector())) {
      rejected.put(index, Reason.FIELD_MISMATCH);
    } else {
      IndexScan scan = new IndexScan(index, selector(), query.partition());
      if (givesOrder(scan)) {
        addCandidate(new Plan(List.of(scan)));
      } else {
        rejected.put(index, Reason.SORT_ORDER_MISMATCH);
      }
    }
  }

  /** Every candidate keeps its ranges, so their memory adds up. */
  private void addCandidate(Plan plan) {
    plan.scans().forEach(scan -> RequestBudget.reserve(scan.memoryBytes()));
    candidates.add(plan);
  }

  /**
   * An index has only the documents that have all of its fields. As in CouchDB, a sorted query asks
   * only for documents that have the fields of its sort, and sorts by {@code _all_docs} only if it
   * has a condition on {@code _id}.
   */
  private boolean hasAllMatches(NamedIndex index, Selector selector) {
    SelectorAnalysis analysis = new SelectorAnalysis(index);
    if (index.isAllDocs()) {
      return sort.isEmpty() || analysis.requires(selector, 0);
    }
    List<IndexField> fields = index.definition().fields();
    return IntStream.range(0, fields.size())
        .allMatch(
            position -> {
              IndexField field = fields.get(position);
              return !unindexedMembers.contains(field.path().names().get(0))
                  && (field.is(FieldPath.ID)
                      || field.is(FieldPath.REVISION)
                      || sort.stream().anyMatch(field::is)
                      || analysis.requires(selector, position));
            });
  }

  /** The sort's fields must follow each other in the index, after fields that have one value. */
  private boolean givesOrder(IndexScan scan) {
    if (sort.isEmpty()) {
      return true;
    }
    FieldIndex index = scan.index().definition();
    int first = index.positionOf(sort.get(0));
    return first >= 0
        && IntStream.range(0, first).allMatch(scan::isConstant)
        && IntStream.range(0, sort.size())
            .allMatch(i -> index.positionOf(sort.get(i)) == first + i);
  }

  private boolean isHinted(Plan plan) {
    return query
        .useIndex()
        .filter(hint -> plan.indexes().stream().allMatch(index -> index.isNamedBy(hint)))
        .isPresent();
  }

  private void keepOnly(Predicate<Plan> wanted, Reason reason) {
    candidates.stream()
        .filter(wanted.negate())
        .flatMap(plan -> plan.indexes().stream())
        .forEach(index -> rejected.put(index, reason));
    candidates.removeIf(wanted.negate());
  }
}
