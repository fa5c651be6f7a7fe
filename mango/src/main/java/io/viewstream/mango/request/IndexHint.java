package io.viewstream.mango.request;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.document.DocumentIds;
import java.util.List;
import java.util.Optional;

/**
 * The {@code use_index} of a query.
 *
 * @param name empty if any index of the design document will do
 */
public record IndexHint(String designId, Optional<String> name) {
  /** Returns empty for a missing value, for null and for an empty array. */
  static Optional<IndexHint> parse(JsonNode json) {
    if (json.isMissingNode() || json.isNull() || (json.isArray() && json.isEmpty())) {
      return Optional.empty();
    }
    List<String> parts = List.of();
    if (json.isTextual()) {
      parts =
          List.of(json.asText().replaceFirst("^" + DocumentIds.DESIGN_PREFIX, "").split("/", -1));
    } else if (json.isArray() && json.valueStream().allMatch(JsonNode::isTextual)) {
      parts = json.valueStream().map(JsonNode::asText).toList();
    }
    if (parts.isEmpty() || parts.size() > 2) {
      throw ErrorCode.INVALID_INDEX_NAME.because(
          "`use_index` must be the name of a design document, or an array of that and the name of an index.");
    }
    return Optional.of(new IndexHint(designIdOf(parts.get(0)), parts.stream().skip(1).findFirst()));
  }

  /** Returns a design document's id from its name, which may be the id already. */
  public static String designIdOf(String name) {
    return DocumentIds.isDesign(name) ? name : DocumentIds.DESIGN_PREFIX + name;
  }

  /** Returns the hint as CouchDB's warnings and errors name it. */
  @Override
  public String toString() {
    return designId + name.map(index -> ", " + index).orElse("");
  }
}
