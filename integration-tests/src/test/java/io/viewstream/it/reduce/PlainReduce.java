package io.viewstream.it.reduce;

import static io.viewstream.it.support.Json.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Random documents and queries, and the answers by plain recomputation. */
final class PlainReduce {
  /** A polynomial hash, which changes if a row is missed, repeated or out of order. */
  private static final String HASH =
      """
      function (keys, values, rereduce) {
        var parts = rereduce ? values : values.map(v => [Math.round(v * 100) + 10000, 31]);
        return parts.reduce((a, b) => [(a[0] * b[1] + b[0]) % 32749, a[1] * b[1] % 32749]);
      }""";

  /** In the order of their places in the index. */
  static final List<String> VIEWS = List.of("count", "hash", "stats", "sum");

  /** A key of one element stands for that number, and any other for the array of the rest. */
  record Emitted(List<Integer> key, String id, int cents) {}

  record Request(
      String view,
      int level,
      boolean descending,
      List<List<Integer>> keys,
      List<Integer> start,
      List<Integer> end,
      boolean inclusiveEnd,
      int skip,
      int limit) {
    Object[] query() {
      List<Object> query =
          new ArrayList<>(List.of("descending", descending, "skip", skip, "limit", limit));
      query.addAll(level == EXACT ? List.of("group", true) : List.of("group_level", level));
      if (!keys.isEmpty()) {
        query.addAll(List.of("keys", keys.stream().map(PlainReduce::text).toList()));
      }
      if (start != null) {
        query.addAll(List.of("startkey", text(start)));
      }
      if (end != null) {
        query.addAll(List.of("endkey", text(end), "inclusive_end", inclusiveEnd));
      }
      return query.toArray();
    }
  }

  private static final int EXACT = 9;
  private static final int ARRAY = 100;
  private static final Comparator<List<Integer>> KEY_ORDER =
      (a, b) -> Arrays.compare(a.toArray(Integer[]::new), b.toArray(Integer[]::new));

  private final Random random;
  private final Map<String, List<Emitted>> documents = new TreeMap<>();

  PlainReduce(long seed) {
    random = new Random(seed);
  }

  static Map<String, Object> design() {
    Map<String, Object> views = new HashMap<>();
    for (String view : VIEWS) {
      views.put(
          view,
          Map.of(
              "map",
              "doc => doc.rows.forEach(row => emit(row[0], row[1] / 100))",
              "reduce",
              view.equals("hash") ? HASH : "_" + view));
    }
    return Map.of("views", views);
  }

  /** Gives the document up to {@code maxRows} new rows, and returns its body. */
  ObjectNode edit(String id, int maxRows) {
    List<Emitted> rows =
        Stream.generate(() -> new Emitted(key(), id, random.nextInt(4000) - 2000))
            .limit(random.nextInt(maxRows + 1))
            .toList();
    documents.put(id, rows);
    return (ObjectNode)
        json(
            "{_id: '%s', rows: %s}"
                .formatted(
                    id, rows.stream().map(row -> List.of(text(row.key), row.cents)).toList()));
  }

  void delete(String id) {
    documents.remove(id);
  }

  Request request() {
    String view = VIEWS.get(random.nextInt(VIEWS.size()));
    boolean descending = random.nextBoolean();
    int skip = random.nextInt(4) == 0 ? random.nextInt(4) : 0;
    int limit = random.nextInt(3) == 0 ? random.nextInt(8) : 1000;
    if (random.nextInt(6) == 0) {
      List<List<Integer>> keys = Stream.generate(this::key).limit(1 + random.nextInt(8)).toList();
      return new Request(view, EXACT, descending, keys, null, null, true, skip, limit);
    }
    List<List<Integer>> ends =
        Stream.of(key(), key()).sorted(descending ? KEY_ORDER.reversed() : KEY_ORDER).toList();
    int level = List.of(0, 0, 1, 1, 2, 3, EXACT).get(random.nextInt(7));
    return new Request(
        view,
        level,
        descending,
        List.of(),
        random.nextBoolean() ? ends.get(0) : null,
        random.nextBoolean() ? ends.get(1) : null,
        random.nextBoolean(),
        level == 0 ? 0 : skip,
        limit);
  }

  List<JsonNode> answer(Request request) {
    Map<List<Integer>, List<Integer>> groups = new LinkedHashMap<>();
    documents.values().stream()
        .flatMap(List::stream)
        .filter(row -> isInRange(row.key, request))
        .sorted(
            Comparator.comparing(Emitted::key, KEY_ORDER)
                .thenComparing(Emitted::id)
                .thenComparing(Emitted::cents))
        .forEach(
            row ->
                groups
                    .computeIfAbsent(
                        row.key.subList(
                            0,
                            request.level == 0 ? 0 : Math.min(row.key.size(), request.level + 1)),
                        key -> new ArrayList<>())
                    .add(row.cents));
    List<List<Integer>> keys =
        new ArrayList<>(request.keys.isEmpty() ? groups.keySet() : request.keys);
    if (request.descending && request.keys.isEmpty()) {
      Collections.reverse(keys);
    }
    return keys.stream()
        .filter(groups::containsKey)
        .skip(request.skip)
        .limit(request.limit)
        .map(
            key ->
                json(
                    "{key: %s, value: %s}"
                        .formatted(text(key), reduce(request.view, groups.get(key)))))
        .toList();
  }

  private static boolean isInRange(List<Integer> key, Request request) {
    Comparator<List<Integer>> order = request.descending ? KEY_ORDER.reversed() : KEY_ORDER;
    return (request.start == null || order.compare(key, request.start) >= 0)
        && (request.end == null
            || order.compare(key, request.end) < (request.inclusiveEnd ? 1 : 0));
  }

  private static String reduce(String view, List<Integer> cents) {
    long sum = 0;
    long squares = 0;
    long hash = 0;
    long power = 1;
    for (long value : cents) {
      sum += value;
      squares += value * value;
      hash = (hash * 31 + value + 10_000) % 32_749;
      power = power * 31 % 32_749;
    }
    return switch (view) {
      case "count" -> Integer.toString(cents.size());
      case "sum" -> decimal(sum, 2);
      case "hash" -> List.of(hash, power).toString();
      default ->
          "{sum: %s, count: %d, min: %s, max: %s, sumsqr: %s}"
              .formatted(
                  decimal(sum, 2),
                  cents.size(),
                  decimal(Collections.min(cents), 2),
                  decimal(Collections.max(cents), 2),
                  decimal(squares, 4));
    };
  }

  private static String decimal(long unscaled, int scale) {
    return BigDecimal.valueOf(unscaled, scale).stripTrailingZeros().toPlainString();
  }

  /** Skewed, so that some groups span many buckets and others have a row or two. */
  private List<Integer> key() {
    if (random.nextInt(8) == 0) {
      return List.of(random.nextInt(3));
    }
    return Stream.concat(
            Stream.of(ARRAY),
            Stream.generate(() -> random.nextInt(1 + random.nextInt(5)))
                .limit(List.of(0, 1, 2, 2, 3, 3, 3, 3).get(random.nextInt(8))))
        .toList();
  }

  private static String text(List<Integer> key) {
    if (key.isEmpty()) {
      return "null";
    }
    return key.get(0) == ARRAY ? key.subList(1, key.size()).toString() : key.get(0).toString();
  }
}
