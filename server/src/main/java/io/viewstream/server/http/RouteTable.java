package io.viewstream.server.http;

import io.viewstream.common.url.UrlText;
import io.viewstream.http.Route;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Finds the route for a path. CouchDB's paths overlap, and a document id may cover two segments or
 * contain an encoded slash, so the table does its own matching on decoded segments. Where several
 * patterns match, a literal segment wins over a parameter, from left to right.
 */
final class RouteTable {
  /** The routes of one path, by method, and the path's parameters. */
  record Match(Map<String, Route> byMethod, Map<String, String> parameters) {}

  private record Entry(List<String> pattern, Map<String, Route> byMethod) {}

  /**
   * The ids of design and local documents contain a slash, so they cover two segments, of which
   * these are the first.
   */
  private static final Set<String> ID_PREFIXES = Set.of("_design", "_local");

  private static final String REST = "...}";

  private final List<Entry> entries;

  RouteTable(List<Route> routes) {
    Map<String, Map<String, Route>> byPattern = new HashMap<>();
    for (Route route : routes) {
      if (byPattern
              .computeIfAbsent(route.pattern(), unused -> new TreeMap<>())
              .put(route.method(), route)
          != null) {
        throw new IllegalArgumentException(
            "Two routes for " + route.method() + " " + route.pattern());
      }
    }
    // An opening brace sorts after every character of a literal, so sorting the patterns puts
    // literals before parameters.
    entries =
        new TreeMap<>(byPattern)
            .entrySet().stream()
                .map(entry -> new Entry(split(entry.getKey()).toList(), entry.getValue()))
                .toList();
  }

  Optional<Match> match(String rawPath, boolean plusIsSpace) {
    List<String> segments =
        new ArrayList<>(
            split(rawPath).map(segment -> UrlText.decodeSegment(segment, plusIsSpace)).toList());
    for (String prefix : ID_PREFIXES) {
      if (segments.size() > 1 && segments.get(1).startsWith(prefix + "/")) {
        segments.add(2, segments.set(1, prefix).substring(prefix.length() + 1));
      }
    }
    for (Entry entry : entries) {
      Optional<Map<String, String>> parameters = bind(entry.pattern, segments);
      if (parameters.isPresent()) {
        return Optional.of(new Match(entry.byMethod, parameters.get()));
      }
    }
    return Optional.empty();
  }

  private static Optional<Map<String, String>> bind(List<String> pattern, List<String> segments) {
    Map<String, String> parameters = new HashMap<>();
    int next = 0;
    for (String part : pattern) {
      if (next == segments.size()) {
        return Optional.empty();
      }
      String segment = segments.get(next++);
      if (part.equals("{doc}") && ID_PREFIXES.contains(segment) && next < segments.size()) {
        parameters.put("doc", segment + "/" + segments.get(next++));
      } else if (part.endsWith(REST)) {
        parameters.put(
            part.substring(1, part.length() - REST.length()),
            String.join("/", segments.subList(next - 1, segments.size())));
        next = segments.size();
      } else if (part.startsWith("{")) {
        parameters.put(part.substring(1, part.length() - 1), segment);
      } else if (!part.equals(segment)) {
        return Optional.empty();
      }
    }
    return next == segments.size() ? Optional.of(parameters) : Optional.empty();
  }

  private static Stream<String> split(String path) {
    return Stream.of(path.split("/", -1)).filter(segment -> !segment.isEmpty());
  }
}
