package io.viewstream.it.support;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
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
    JsonNode part = body;
    if (step.has("only") && body.isObject()) {
      ObjectNode chosen = JsonNodeFactory.instance.objectNode();
      for (JsonNode name : step.get("only")) {
        JsonNode member = body.at("/" + name.asText().replace('.', '/'));
        chosen.set(name.asText(), member.isMissingNode() ? null : member);
      }
      part = chosen;
    }
    return step.path("types").asBoolean()
        ? typesOf(part)
        : inRecordedOrder(step, masked(part, false));
  }

  /** Sorts the array that may come in any order as the recorded one is. Other items come first. */
  private static JsonNode inRecordedOrder(JsonNode step, JsonNode part) {
    String name = step.path("unordered").asText();
    if (part.path(name) instanceof ArrayNode items) {
      List<JsonNode> recorded = step.path("expect").path(name).valueStream().toList();
      List<JsonNode> sorted =
          items.valueStream().sorted(Comparator.comparing(recorded::indexOf)).toList();
      items.removeAll().addAll(sorted);
    }
    return part;
  }

  private static JsonNode typesOf(JsonNode value) {
    if (value.isObject()) {
      ObjectNode members = JsonNodeFactory.instance.objectNode();
      value.forEachEntry((name, member) -> members.set(name, typesOf(member)));
      return members;
    }
    String type = value.getNodeType().name().toLowerCase(Locale.ROOT);
    return TextNode.valueOf(
        !value.isNumber() ? type : value.isIntegralNumber() ? "integer" : "float");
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
