package io.viewstream.mango.plan;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.mango.index.IndexField;
import io.viewstream.mango.json.FieldPath;
import io.viewstream.mango.request.FindQuery;
import io.viewstream.mango.selector.Comparison;
import io.viewstream.mango.selector.Condition;
import io.viewstream.mango.selector.Selector;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** Proposes the indexes that would spare a query its scan of all documents. */
final class IndexAdvice {
  private static final int MAX_FIELDS = 8;
  private static final int MAX_INDEXES = 4;

  private IndexAdvice() {}

  /** Returns a sentence that begins with a space, or nothing if no index would help. */
  static String sentence(FindQuery query) {
    List<String> bodies = bodies(query).stream().map(JsonNode::toString).toList();
    return bodies.isEmpty() ? "" : " POST this to _index: " + String.join(" and ", bodies);
  }

  /** Returns bodies for {@code POST _index}. There are several if an {@code $or} needs them. */
  static List<ObjectNode> bodies(FindQuery query) {
    List<List<String>> indexes = List.of(fields(query.selector(), query.sort().fields()));
    if (indexes.get(0).isEmpty()) {
      indexes =
          query.selector().conjuncts().stream()
              .flatMap(part -> part instanceof Selector.Or or ? Stream.of(or) : Stream.empty())
              .map(
                  or ->
                      or.parts().stream()
                          .map(branch -> fields(branch, List.of()))
                          .distinct()
                          .toList())
              .filter(
                  branches ->
                      branches.size() <= MAX_INDEXES && !branches.contains(List.<String>of()))
              .findFirst()
              .orElse(List.of());
    }
    return indexes.stream()
        .map(IndexAdvice::body)
        .map(body -> query.isGlobal() ? body.put("partitioned", false) : body)
        .toList();
  }

  private static ObjectNode body(List<String> fields) {
    ObjectNode body = Json.object();
    fields.forEach(body.putObject("index").putArray("fields")::add);
    return body;
  }

  /** Fields with one value come first, then those of the sort, and then one with ranges. */
  private static List<String> fields(Selector selector, List<String> sort) {
    List<String> singles = new ArrayList<>();
    List<String> ranged = new ArrayList<>();
    for (Selector part : selector.conjuncts()) {
      if (part instanceof Selector.Field field
          && !field.path().equals(FieldPath.ID)
          && !field.path().equals(FieldPath.SELF)) {
        if (isEquality(field)) {
          singles.add(field.path().toString());
        } else {
          rangedField(field)
              .ifPresent(
                  name ->
                      ranged.add(
                          field.condition() instanceof Condition.In ? 0 : ranged.size(), name));
        }
      }
    }
    singles.removeAll(sort);
    return Stream.of(singles.stream().limit(MAX_FIELDS), sort.stream(), ranged.stream().limit(1))
        .flatMap(Function.identity())
        .distinct()
        .toList();
  }

  private static Optional<String> rangedField(Selector.Field field) {
    String elements = field.path() + "." + IndexField.EACH_ELEMENT;
    if (field.condition() instanceof Condition.All all && !all.matchesWholeArray()) {
      return Optional.of(elements);
    }
    if (field.condition() instanceof Condition.AnyElement any) {
      return any.selector().conjuncts().stream()
          .flatMap(
              part ->
                  part instanceof Selector.Field inner && narrows(inner)
                      ? Stream.of(inner.path())
                      : Stream.empty())
          .findFirst()
          .map(inner -> inner.equals(FieldPath.SELF) ? elements : elements + "." + inner);
    }
    return narrows(field) ? Optional.of(field.path().toString()) : Optional.empty();
  }

  private static boolean isEquality(Selector.Field field) {
    return field.condition() instanceof Condition.Compare compare
        && compare.comparison() == Comparison.EQ;
  }

  /** Whether an index on the field would spare the query some documents. */
  static boolean narrows(Selector.Field field) {
    Condition condition = field.condition();
    return condition instanceof Condition.Compare
        || condition instanceof Condition.BeginsWith
        || (condition instanceof Condition.In in && in.wanted())
        || (condition instanceof Condition.Exists exists && exists.wanted());
  }
}
