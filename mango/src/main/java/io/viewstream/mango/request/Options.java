package io.viewstream.mango.request;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Utf8;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;

/** The members of a request's body, each of which is checked as it is taken. */
public final class Options {
  private final JsonNode body;

  /** Throws {@code missing_required_key} or {@code invalid_key} unless the members are as given. */
  public Options(JsonNode body, String required, List<String> optional) {
    if (!body.has(required)) {
      throw ErrorCode.MISSING_REQUIRED_KEY.because("Missing required key: " + required);
    }
    for (Map.Entry<String, JsonNode> member : body.properties()) {
      if (!member.getKey().equals(required) && !optional.contains(member.getKey())) {
        throw ErrorCode.INVALID_KEY.because(
            "Invalid key " + member.getKey() + " for this request.");
      }
    }
    this.body = body;
  }

  public boolean flag(String name, boolean fallback) {
    if (body.has(name) && !body.get(name).isBoolean()) {
      throw ErrorCode.INVALID_BOOLEAN.because("`" + name + "` must be true or false.");
    }
    return body.path(name).asBoolean(fallback);
  }

  /**
   * Returns an integer of 0 or more. One that is too large for a {@code long} gives the largest.
   */
  public long count(String name, long fallback) {
    return integer(name, 0, ErrorCode.INVALID_NON_NEG_INTEGER).orElse(fallback);
  }

  public OptionalLong positive(String name) {
    return integer(name, 1, ErrorCode.INVALID_POS_INTEGER);
  }

  private OptionalLong integer(String name, int min, ErrorCode error) {
    JsonNode value = body.get(name);
    if (value == null) {
      return OptionalLong.empty();
    }
    if (!value.isIntegralNumber() || value.doubleValue() < min) {
      throw error.because("`%s` must be an integer of %d or more.".formatted(name, min));
    }
    return OptionalLong.of(value.canConvertToLong() ? value.longValue() : Long.MAX_VALUE);
  }

  /** Returns a string that is not empty. */
  public Optional<String> name(String name) {
    JsonNode value = body.get(name);
    if (value != null && !(value.isTextual() && Utf8.isWellFormed(value.asText()))) {
      throw ErrorCode.INVALID_STRING.because("`" + name + "` must be a string of valid Unicode.");
    }
    if (value != null && value.asText().isEmpty()) {
      throw ErrorCode.INVALID_EMPTY_STRING.because("`" + name + "` cannot be an empty string.");
    }
    return Optional.ofNullable(value).map(JsonNode::asText);
  }
}
