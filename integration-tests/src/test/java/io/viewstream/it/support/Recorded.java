package io.viewstream.it.support;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The rules by which an answer is compared with a recorded one. */
final class Recorded {
  private static final Set<String> SERVERS_OWN =
      Set.of("offset", "reason", "seq", "last_seq", "update_seq", "pending", "caused_by", "ref");
  private static final Set<String> USERS_OWN = Set.of("key", "doc");

  /** The hashes that cases supply repeat one digit, and are compared as they are. */
  private static final Pattern GENERATED_REVISION =
      Pattern.compile("([0-9]+)-(?!(.)\\2{31})[0-9a-f]{32}");

  private static final double RELATIVE_TOLERANCE = 1e-12;

  private Recorded() {}

  static JsonNode comparedPart(JsonNode step, JsonNode body) {
    if (step.path("setup").asBoolean()) {
      return NullNode.getInstance();
    }
    if (step.has("only") && body.isObject()) {
      ObjectNode chosen = JsonNodeFactory.instance.objectNode();
      step.get("only").forEach(name -> chosen.set(name.asText(), body.get(name.asText())));
      return masked(chosen, false);
    }
    return masked(body, false);
  }

  /** A recorded fraction matches any close number, but a recorded integer only that integer. */
  static boolean matches(JsonNode actual, JsonNode recorded) {
    return actual.equals((got, want) -> sameScalar(got, want) ? 0 : 1, recorded);
  }

  private static boolean sameScalar(JsonNode got, JsonNode want) {
    if (want.isFloatingPointNumber() && got.isNumber()) {
      double scale = Math.max(Math.abs(got.asDouble()), Math.abs(want.asDouble()));
      return Double.isFinite(scale)
          && Math.abs(got.asDouble() - want.asDouble()) <= RELATIVE_TOLERANCE * scale;
    }
    return got.equals(want);
  }

  private static JsonNode masked(JsonNode value, boolean insideUsersData) {
    if (value.isArray()) {
      ArrayNode items = JsonNodeFactory.instance.arrayNode();
      value.forEach(item -> items.add(masked(item, insideUsersData)));
      return items;
    }
    if (value.isObject()) {
      ObjectNode members = JsonNodeFactory.instance.objectNode();
      value.forEachEntry(
          (name, member) -> {
            if (insideUsersData || !SERVERS_OWN.contains(name)) {
              members.set(name, masked(member, insideUsersData || USERS_OWN.contains(name)));
            }
          });
      return members;
    }
    Matcher revision = GENERATED_REVISION.matcher(value.asText());
    return revision.matches() ? TextNode.valueOf(revision.group(1) + "-*") : value;
  }
}
