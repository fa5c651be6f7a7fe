package io.viewstream.query.documents;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.revision.Revision;
import io.viewstream.http.Exchange;
import java.util.List;

/** Reads the lists of revisions in requests. */
public final class RevisionLists {
  private RevisionLists() {}

  /**
   * Throws {@code bad_request}, which names {@code what}, for anything but an array of revisions.
   */
  public static List<Revision> parse(String what, JsonNode list) {
    if (!list.isArray() || !list.valueStream().allMatch(JsonNode::isTextual)) {
      throw ErrorCode.BAD_REQUEST.because("`" + what + "` must be a JSON array of revisions.");
    }
    return list.valueStream().map(revision -> Revision.parse(revision.asText())).toList();
  }

  /** Parses a query parameter. Returns an empty list if it is absent. */
  public static List<Revision> parameter(Exchange exchange, String name) {
    return exchange.query(name).map(text -> parse(name, Json.parse(text))).orElse(List.of());
  }
}
