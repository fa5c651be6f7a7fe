package io.viewstream.views.definition;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.json.Json;
import io.viewstream.index.catalog.ViewSignature;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Finds the modules that a function may load, so that a change of another module does not change
 * the view's signature. It searches the text, and whenever there is doubt it answers with all
 * modules.
 */
final class UsedModules {
  /** Matches each {@code require}. It captures the path of a call with one plain string. */
  private static final Pattern REQUIRE =
      Pattern.compile("require(?:\\s*+\\(\\s*+(['\"])([^'\"\\\\]*+)\\1\\s*+\\))?");

  /** Matches the ways to reach {@code require} without writing its name. */
  private static final Pattern INDIRECT =
      Pattern.compile("\\b(?:eval|Function|globalThis|arguments)\\b|\\bthis\\s*+\\[|\\\\u");

  /** The members of {@code views.lib} that a text names, or empty if it may load any. */
  private final IdentityHashMap<JsonNode, Optional<Set<String>>> named = new IdentityHashMap<>();

  private final JsonNode lib;
  private final Map<String, String> digests = new HashMap<>();

  /** {@code lib} is the design document's {@code views.lib}. */
  UsedModules(JsonNode lib) {
    this.lib = lib;
    lib.properties()
        .forEach(member -> digests.put(member.getKey(), ViewSignature.digest(member.getValue())));
  }

  /**
   * Returns the digest of each member of {@code views.lib} that the function may load, directly or
   * through other modules. A member that is a folder counts as a whole.
   */
  ObjectNode of(String function) {
    Set<String> used = new TreeSet<>();
    Deque<JsonNode> unread = new ArrayDeque<>(List.of(TextNode.valueOf(function)));
    while (!unread.isEmpty() && used.size() < digests.size()) {
      for (String member :
          named.computeIfAbsent(unread.pop(), this::namedIn).orElse(digests.keySet())) {
        if (used.add(member)) {
          unread.push(lib.get(member));
        }
      }
    }
    ObjectNode modules = Json.object();
    used.forEach(member -> modules.put(member, digests.get(member)));
    return modules;
  }

  /** Any step of a path may be a member of {@code views.lib}, because a path may be relative. */
  private Optional<Set<String>> namedIn(JsonNode source) {
    Set<String> members = new HashSet<>();
    for (JsonNode inner : source) {
      Optional<Set<String>> found = namedIn(inner);
      if (found.isEmpty()) {
        return found;
      }
      members.addAll(found.get());
    }
    String text = source.asText();
    if (INDIRECT.matcher(text).find()) {
      return Optional.empty();
    }
    for (Matcher call = REQUIRE.matcher(text); call.find(); ) {
      if (call.group(2) == null) {
        return Optional.empty();
      }
      Stream.of(call.group(2).split("/", -1)).filter(digests::containsKey).forEach(members::add);
    }
    return Optional.of(members);
  }
}
