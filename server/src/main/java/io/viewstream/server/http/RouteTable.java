package io.viewstream.server.http;

import io.viewstream.common.url.UrlText;
import io.viewstream.http.Route;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Finds the route for a path. CouchDB's paths overlap, and a document id may cover two segments or
 * contain an encoded slash, so the table does its own matching on decoded segments. Where several
 * patterns match, a literal segment wins over a parameter, from left to right.
 */
final class RouteTable {
  /** The routes of one path, by method, and the path's parameters. */
  record Match(Map<String, Route> byMethod, Map<String, String> parameters) {}

  /** The patterns that begin with the same parts, as a tree. */
  private static final class Node {
    final Map<String, Node> literals = new HashMap<>();

    /** The parts that are parameters, with their braces, in the order in which they are tried. */
    final Map<String, Node> parameters = new TreeMap<>();

    /** The routes whose pattern ends here. */
    final Map<String, Route> byMethod = new TreeMap<>();

    Node child(String part) {
      return (part.startsWith("{") ? parameters : literals)
          .computeIfAbsent(part, unused -> new Node());
    }
  }

  /**
   * The ids of design and local documents contain a slash, so they cover two segments, of which
   * these are the first.
   */
  private static final List<String> ID_PREFIXES = List.of("_design", "_local");

  private static final String REST = "...}";

  private final Node root = new Node();

  RouteTable(List<Route> routes) {
    for (Route route : routes) {
      Node node = root;
      for (String part : split(route.pattern())) {
        node = node.child(part);
      }
      if (node.byMethod.put(route.method(), route) != null) {
        throw new IllegalArgumentException(
            "Two routes for " + route.method() + " " + route.pattern());
      }
    }
  }

  Optional<Match> match(String rawPath, boolean plusIsSpace) {
    List<String> segments = split(rawPath);
    segments.replaceAll(segment -> UrlText.decodeSegment(segment, plusIsSpace));
    int slash = segments.size() > 1 ? segments.get(1).indexOf('/') : -1;
    if (slash >= 0 && ID_PREFIXES.contains(segments.get(1).substring(0, slash))) {
      String id = segments.get(1);
      segments.set(1, id.substring(0, slash));
      segments.add(2, id.substring(slash + 1));
    }
    return Optional.ofNullable(find(root, segments, 0));
  }

  /** Matches the segments from {@code next} on against the patterns below a node. */
  private static @Nullable Match find(Node node, List<String> segments, int next) {
    if (next == segments.size()) {
      return node.byMethod.isEmpty() ? null : new Match(node.byMethod, new HashMap<>());
    }
    Node literal = node.literals.get(segments.get(next));
    Match match = literal == null ? null : find(literal, segments, next + 1);
    if (match != null) {
      return match;
    }
    for (Map.Entry<String, Node> parameter : node.parameters.entrySet()) {
      String part = parameter.getKey();
      int end = endOf(part, segments, next);
      match = find(parameter.getValue(), segments, end);
      if (match != null) {
        match.parameters.put(
            part.substring(1, part.length() - (part.endsWith(REST) ? REST.length() : 1)),
            end == next + 1 ? segments.get(next) : String.join("/", segments.subList(next, end)));
        return match;
      }
    }
    return null;
  }

  /** Returns the index after the segments that a parameter takes, beginning at {@code first}. */
  private static int endOf(String parameter, List<String> segments, int first) {
    if (parameter.endsWith(REST)) {
      return segments.size();
    }
    boolean takesTwo =
        parameter.equals("{doc}")
            && ID_PREFIXES.contains(segments.get(first))
            && first + 1 < segments.size();
    return first + (takesTwo ? 2 : 1);
  }

  private static List<String> split(String path) {
    List<String> segments = new ArrayList<>();
    for (String segment : path.split("/", -1)) {
      if (!segment.isEmpty()) {
        segments.add(segment);
      }
    }
    return segments;
  }
}
