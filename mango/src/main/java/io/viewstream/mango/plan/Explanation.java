package io.viewstream.mango.plan;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.Partition;
import io.viewstream.mango.json.FieldPath;
import io.viewstream.mango.request.FindQuery;
import io.viewstream.mango.request.FindQuery.Flag;
import io.viewstream.mango.selector.Selector;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/**
 * Writes the answer of {@code _explain}. It has CouchDB's members, and adds {@code plan}, which has
 * the ranges and the estimate, and {@code suggested_indexes}.
 */
public final class Explanation {
  private final Choice choice;
  private final FindQuery query;
  private final ToLongFunction<IndexScan> estimates;

  private Explanation(Choice choice, ToLongFunction<IndexScan> estimates) {
    this.choice = choice;
    this.query = choice.query();
    this.estimates = estimates;
  }

  /** {@code estimates} gives the rows in the ranges of any candidate's scan. */
  public static ObjectNode of(
      String databaseName, Choice choice, ToLongFunction<IndexScan> estimates) {
    return new Explanation(choice, estimates).toJson(databaseName);
  }

  private ObjectNode toJson(String databaseName) {
    ObjectNode json =
        Json.object().put("dbname", databaseName).put("partitioned", query.ofPartitionedDatabase());
    json.set("index", choice.plan().map(plan -> plan.indexes().get(0).toJson()).orElse(null));
    json.set("selector", query.selector().toJson());
    json.set("opts", options());
    json.put("limit", query.limit()).put("skip", query.skip()).set("fields", fields());
    json.set("index_candidates", candidates());
    json.putArray("selector_hints").add(hints());
    choice
        .plan()
        .ifPresent(
            plan ->
                json.put("covering", plan.covers(query.fields()))
                    .setAll(Map.of("mrargs", viewArguments(plan.scans().get(0)))));
    json.set("plan", choice.plan().map(this::plan).orElse(null));
    boolean wantsIndex = choice.candidates().stream().allMatch(Plan::readsEveryDocument);
    json.putArray("suggested_indexes").addAll(wantsIndex ? IndexAdvice.bodies(query) : List.of());
    return json;
  }

  private ObjectNode options() {
    ObjectNode options = Json.object();
    ArrayNode hint = options.putArray("use_index");
    query
        .useIndex()
        .ifPresent(
            named -> {
              hint.add(named.designId().substring(DocumentIds.DESIGN_PREFIX.length()));
              named.name().ifPresent(hint::add);
            });
    options
        .put("bookmark", query.body().path("bookmark").asText("nil"))
        .put("limit", query.limit())
        .put("skip", query.skip());
    options.set("sort", query.sort().toObject());
    options.set("fields", fields());
    options
        .put("partition", query.partition().map(Partition::name).orElse(""))
        .put("r", query.body().path("r").asInt(1));
    options.set(
        "stale",
        query.body().has("stale") ? query.body().get("stale") : options.booleanNode(false));
    Stream.of(Flag.values()).forEach(flag -> options.put(flag.label(), query.has(flag)));
    return options;
  }

  private ArrayNode fields() {
    ArrayNode fields = Json.array();
    query.fields().fields().forEach(field -> fields.add(field.toString()));
    return fields;
  }

  private ObjectNode plan(Plan plan) {
    ObjectNode json = Json.object().put("estimated_rows", rows(plan));
    ArrayNode scans = json.putArray("scans");
    for (IndexScan scan : plan.scans()) {
      ObjectNode described = scans.addObject().set("index", scan.index().toJson());
      described
          .put("estimated_rows", estimates.applyAsLong(scan))
          .putArray("ranges")
          .addAll(ranges(scan));
    }
    return json;
  }

  /** The two parts of a range of ids, before and after the design documents, are shown as one. */
  private static List<ObjectNode> ranges(IndexScan scan) {
    return scan.ranges().stream().map(IndexRange::toJson).distinct().toList();
  }

  private long rows(Plan plan) {
    return plan.scans().stream().mapToLong(estimates).sum();
  }

  /** As in CouchDB, the reasons are ranked from 1, the best first, and equal ones share a rank. */
  private ArrayNode candidates() {
    List<Reason> ranked = choice.reasons().values().stream().distinct().sorted().toList();
    ArrayNode candidates = Json.array();
    choice.reasons().entrySet().stream()
        .sorted(Map.Entry.comparingByValue())
        .forEach(
            loser ->
                candidates.add(
                    candidate(
                        loser.getKey(), loser.getValue(), ranked.indexOf(loser.getValue()) + 1)));
    return candidates;
  }

  private ObjectNode candidate(NamedIndex index, Reason reason, int ranking) {
    Optional<Plan> plan =
        choice.candidates().stream()
            .filter(each -> each.indexes().contains(index) && !each.readsEveryDocument())
            .findFirst();
    ObjectNode json = Json.object().set("index", index.toJson());
    ObjectNode analysis = json.putObject("analysis").put("usable", reason.isUsable());
    analysis.putArray("reasons").add(reason.toJson());
    analysis
        .put("ranking", ranking)
        .put(
            "covering",
            index.isAllDocs()
                ? null
                : plan.filter(each -> each.covers(query.fields())).isPresent());
    analysis.put("description", reason.description());
    plan.filter(unused -> reason != Reason.STILL_BUILDING)
        .ifPresent(each -> analysis.put("estimated_rows", rows(each)));
    return json;
  }

  private ObjectNode hints() {
    Set<String> indexable = new TreeSet<>();
    for (Selector part : query.selector().conjuncts()) {
      if (part instanceof Selector.Field field && IndexAdvice.narrows(field)) {
        indexable.add(field.path().toString());
      }
    }
    ObjectNode hints = Json.object().put("type", "json");
    indexable.forEach(hints.putArray("indexable_fields")::add);
    query
        .selector()
        .fields()
        .map(FieldPath::toString)
        .filter(field -> !indexable.contains(field))
        .distinct()
        .sorted()
        .forEach(hints.putArray("unindexable_fields")::add);
    return hints;
  }

  /**
   * Describes the first scan as CouchDB does: as one range of a view, from its first key to its
   * last.
   */
  private ObjectNode viewArguments(IndexScan scan) {
    List<ObjectNode> ranges = ranges(scan);
    JsonNode low = ranges.isEmpty() ? null : ranges.get(0).get("start_key");
    JsonNode high = ranges.isEmpty() ? null : ranges.get(ranges.size() - 1).get("end_key");
    if (scan.index().isAllDocs() && low != null && high != null) {
      low = low.get(0);
      high = high.get(0);
    }
    boolean descending = query.sort().descending();
    ObjectNode json =
        Json.object()
            .put("include_docs", !scan.covers(query.fields()))
            .put("view_type", "map")
            .put("reduce", false)
            .put("partition", query.partition().map(Partition::name).orElse(null));
    json.set("start_key", descending ? high : low);
    json.set("end_key", descending ? low : high);
    return json.put("direction", descending ? "rev" : "fwd")
        .put("stable", query.has(Flag.STABLE))
        .put("update", query.has(Flag.UPDATE))
        .put("conflicts", query.has(Flag.CONFLICTS));
  }
}
