package io.viewstream.paging.request;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Partition;
import io.viewstream.http.Parameters;
import io.viewstream.http.PartitionParameter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Collects a query's parameters, from the URL as text and from a body as JSON. A parameter that is
 * added later replaces an earlier one of the same name.
 */
public final class QueryArguments {
  private static final Set<String> JSON_IN_URL = Set.of("key", "keys", "startkey", "endkey");
  private static final Map<String, String> SPELLINGS =
      Map.of(
          "start_key",
          "startkey",
          "end_key",
          "endkey",
          "start_key_doc_id",
          "startkey_docid",
          "end_key_doc_id",
          "endkey_docid");

  /** The parameters, in the order in which each was last given. */
  private final Map<String, JsonNode> values = new LinkedHashMap<>();

  private boolean offsetByDefault;
  private boolean previousByDefault;
  private long maxLimit = Query.NO_LIMIT;

  /** Sets the value of {@code offset} for a query that does not give one. */
  public QueryArguments withOffsetByDefault(boolean offset) {
    offsetByDefault = offset;
    return this;
  }

  boolean hasOffsetByDefault() {
    return offsetByDefault;
  }

  /** Sets whether a query that does not give {@code update} means {@code update=previous}. */
  public QueryArguments withPreviousByDefault(boolean previous) {
    previousByDefault = previous;
    return this;
  }

  /**
   * Takes out the parameter {@code partition}, which may only repeat the partition of the URL. The
   * listing knows its partition, so the query need not.
   *
   * @param partitionLimit the largest {@code limit} of a query of a partition, and its default
   */
  public QueryArguments inPartition(Optional<Partition> partition, long partitionLimit) {
    text(PartitionParameter.NAME)
        .ifPresent(given -> PartitionParameter.requireSame(partition, given));
    values.remove(PartitionParameter.NAME);
    maxLimit = partition.isPresent() ? partitionLimit : Query.NO_LIMIT;
    return this;
  }

  public QueryArguments without(String name) {
    values.remove(name);
    return this;
  }

  long maxLimit() {
    return maxLimit;
  }

  /** Returns the value of {@code update}, or its default. It is not validated. */
  public String update() {
    return text("update").orElse(previousByDefault ? "previous" : "true");
  }

  public QueryArguments addUrl(Map<String, String> parameters) {
    parameters.forEach(
        (given, text) -> {
          String name = SPELLINGS.getOrDefault(given, given);
          put(name, JSON_IN_URL.contains(name) ? parse(given, text) : TextNode.valueOf(text));
        });
    return this;
  }

  public QueryArguments addBody(JsonNode object) {
    object
        .properties()
        .forEach(
            member ->
                put(SPELLINGS.getOrDefault(member.getKey(), member.getKey()), member.getValue()));
    return this;
  }

  private void put(String name, JsonNode value) {
    switch (name) {
      case "key" -> {
        replace("startkey", value);
        replace("endkey", value);
      }
      case "stale" -> {
        if (!Set.of("ok", "update_after").contains(value.asText())) {
          throw Parameters.invalid(name, value.asText(), "ok or update_after");
        }
        replace("update", TextNode.valueOf("false"));
      }
      default -> replace(name, value);
    }
  }

  private void replace(String name, JsonNode value) {
    values.remove(name);
    values.put(name, value);
  }

  private static JsonNode parse(String name, String text) {
    try {
      return Json.parse(text);
    } catch (ApiException e) {
      throw ErrorCode.BAD_REQUEST.because(
          "`" + name + "` must be JSON, so a string needs its quotes. " + e.reason());
    }
  }

  public Set<String> names() {
    return values.keySet();
  }

  public Optional<JsonNode> json(String name) {
    return Optional.ofNullable(values.get(name));
  }

  /** Returns a parameter's value, unless the parameter {@code other} was given after it. */
  Optional<JsonNode> jsonAfter(String name, String other) {
    List<String> order = List.copyOf(values.keySet());
    return json(name).filter(unused -> order.indexOf(name) > order.indexOf(other));
  }

  public Optional<String> text(String name) {
    return json(name).map(value -> value.isValueNode() ? value.asText() : value.toString());
  }

  Optional<Boolean> flag(String name) {
    return text(name).map(text -> Parameters.flag(name, text));
  }

  Optional<Long> count(String name) {
    return text(name).map(text -> Parameters.count(name, text));
  }
}
