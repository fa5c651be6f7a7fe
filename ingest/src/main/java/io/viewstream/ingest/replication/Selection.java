package io.viewstream.ingest.replication;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Says which changes a replication copies, in the terms of a request for {@code _changes}.
 *
 * @param query the parameter {@code filter} and those that go with it, sorted by name
 * @param body the {@code doc_ids} or the {@code selector}, if there are any
 * @param winnersOnly whether to leave out conflicts
 */
public record Selection(Map<String, String> query, ObjectNode body, boolean winnersOnly) {
  public static final Selection EVERYTHING = new Selection(Map.of(), Json.object(), false);
  public static final Selection DESIGN_DOCUMENTS =
      new Selection(Map.of("filter", "_design"), Json.object(), false);

  /** These parameters would change what the feed means, so {@code query_params} cannot set them. */
  private static final Set<String> FEED_PARAMETERS =
      Set.of(
          "feed",
          "since",
          "last-event-id",
          "limit",
          "style",
          "descending",
          "timeout",
          "heartbeat",
          "seq_interval",
          "include_docs",
          "filter");

  private static final Pattern FILTER = Pattern.compile("_design|_view|[^_/][^/]*/[^/]+");

  static Selection parse(ObjectNode request, boolean winnersOnly) {
    require(
        Stream.of("doc_ids", "filter", "selector").filter(request::hasNonNull).count() <= 1,
        "`doc_ids`, `filter` and `selector` are mutually exclusive.");
    Map<String, String> query = new TreeMap<>();
    ObjectNode body = Json.object();
    if (request.hasNonNull("doc_ids")) {
      JsonNode ids = request.get("doc_ids");
      require(
          ids.isArray() && ids.valueStream().allMatch(JsonNode::isTextual),
          "`doc_ids` must be an array of strings.");
      query.put("filter", "_doc_ids");
      new TreeSet<>(ids.valueStream().map(id -> decoded(id.asText())).toList())
          .forEach(body.putArray("doc_ids")::add);
    } else if (request.hasNonNull("selector")) {
      require(request.get("selector").isObject(), "`selector` must be a JSON object.");
      query.put("filter", "_selector");
      body.set("selector", request.get("selector"));
    } else if (request.hasNonNull("filter")) {
      String filter = request.get("filter").asText();
      require(
          FILTER.matcher(filter).matches(),
          "`filter` must be of the form `designname/filtername`, or _view or _design.");
      JsonNode parameters = request.path("query_params");
      require(
          !request.hasNonNull("query_params") || parameters.isObject(),
          "`query_params` must be a JSON object.");
      parameters.forEachEntry(
          (name, value) -> query.put(name, value.isTextual() ? value.asText() : value.toString()));
      query.keySet().removeAll(FEED_PARAMETERS);
      query.put("filter", filter);
      require(
          !filter.equals("_view") || query.getOrDefault("view", "").matches("[^/]+/[^/]+"),
          "The filter _view needs `query_params` with a `view` of the form `designname/viewname`.");
    }
    return new Selection(query, body, winnersOnly);
  }

  /**
   * CouchDB takes the ids percent-encoded. One that is not valid in that form stands for itself.
   */
  private static String decoded(String id) {
    try {
      return UrlText.decodeSegment(id);
    } catch (ApiException notEncoded) {
      return id;
    }
  }

  private static void require(boolean condition, String reason) {
    if (!condition) {
      throw ErrorCode.BAD_REQUEST.because(reason);
    }
  }
}
