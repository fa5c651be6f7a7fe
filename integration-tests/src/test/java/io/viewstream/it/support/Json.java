package io.viewstream.it.support;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.json.JsonMapper;
import java.util.Optional;

/** JSON for tests: lenient where a test writes it, strict where a server does. */
public final class Json {
  private static final JsonMapper STRICT =
      JsonMapper.builder().enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS).build();
  private static final JsonMapper LENIENT =
      STRICT
          .rebuild()
          .enable(JsonReadFeature.ALLOW_SINGLE_QUOTES)
          .enable(JsonReadFeature.ALLOW_UNQUOTED_FIELD_NAMES)
          .build();

  private Json() {}

  /** A literal, in which names need no quotes and strings may have single ones. */
  public static JsonNode json(String literal) {
    try {
      return LENIENT.readTree(literal);
    } catch (JsonProcessingException e) {
      throw new IllegalArgumentException(literal, e);
    }
  }

  /** Maps, lists, records and scalars as a tree. */
  public static JsonNode tree(Object value) {
    return STRICT.valueToTree(value);
  }

  public static Optional<JsonNode> parse(String text) {
    try {
      return Optional.of(STRICT.readTree(text)).filter(node -> !node.isMissingNode());
    } catch (JsonProcessingException e) {
      return Optional.empty();
    }
  }
}
