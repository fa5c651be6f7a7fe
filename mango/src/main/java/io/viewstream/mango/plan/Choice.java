package io.viewstream.mango.plan;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.mango.request.FindQuery;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The plan that a query gets, and why it gets no other.
 *
 * @param plan empty if no index gives the query's order
 * @param candidates all plans that suit the query
 * @param reasons has each index that the plan does not use
 */
public record Choice(
    FindQuery query, Optional<Plan> plan, List<Plan> candidates, Map<NamedIndex, Reason> reasons) {
  /** Throws {@code no_usable_index} if there is no plan. */
  public Plan requirePlan() {
    String scope =
        query.isGlobal() ? "global " : query.partition().isPresent() ? "partitioned " : "";
    return plan.orElseThrow(
        () ->
            ErrorCode.NO_USABLE_INDEX.because(
                "No "
                    + scope
                    + "index exists for this sort, try indexing by the sort fields."
                    + IndexAdvice.sentence(query)));
  }

  /** Returns the lines of the answer's {@code warning}. Clients compare CouchDB's first lines. */
  public List<String> warnings() {
    Plan chosen = requirePlan();
    List<String> lines = new ArrayList<>();
    query
        .useIndex()
        .filter(hint -> chosen.indexes().stream().noneMatch(index -> index.isNamedBy(hint)))
        .ifPresent(
            hint ->
                lines.add(
                    hint
                        + " was not used because it "
                        + (hint.name().isPresent() ? "is not" : "does not contain")
                        + " a valid index for this query."));
    if (chosen.usesOnlyAllDocs()) {
      lines.add("No matching index found, create an index to optimize query time.");
    }
    if (chosen.readsEveryDocument()) {
      List<String> passedOver =
          reasons.entrySet().stream()
              .filter(
                  entry ->
                      entry.getValue() == Reason.STILL_BUILDING
                          || entry.getValue() == Reason.INCOMPLETE)
              .map(entry -> entry.getKey() + " was not used. " + entry.getValue().description())
              .toList();
      lines.addAll(
          passedOver.isEmpty() ? IndexAdvice.sentence(query).strip().lines().toList() : passedOver);
    }
    return lines;
  }
}
