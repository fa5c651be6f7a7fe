package io.viewstream.feeds.live;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.paging.request.QueryArguments;
import java.util.List;

/**
 * What a client asks of a live query. Clients with equal requests can share their lines.
 *
 * @param parameters the query's parameters, as the text of a JSON object
 */
public record LiveRequest(String parameters) {
  private static final List<String> SUPPORTED =
      List.of(
          "startkey",
          "endkey",
          "keys",
          "startkey_docid",
          "endkey_docid",
          "inclusive_end",
          "descending",
          "reduce",
          "group",
          "group_level",
          "limit");

  /** Ignoring one of these would give another result than a query does. */
  private static final List<String> REFUSED =
      List.of("skip", "include_docs", "page_size", "bookmark", "update", "filter");

  public static LiveRequest of(QueryArguments arguments) {
    ObjectNode parameters = Json.object();
    for (String name : arguments.names()) {
      if (REFUSED.contains(name)) {
        throw ErrorCode.QUERY_PARSE_ERROR.because(
            "A live query does not take `"
                + name
                + "`. It takes a view's range, key and group parameters, and `limit`.");
      }
      if (SUPPORTED.contains(name)) {
        parameters.set(name, arguments.json(name).orElseThrow());
      }
    }
    return new LiveRequest(parameters.toString());
  }

  QueryArguments arguments() {
    return new QueryArguments().addBody(Json.parse(parameters));
  }
}
