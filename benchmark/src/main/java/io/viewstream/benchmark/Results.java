package io.viewstream.benchmark;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** Collects the figures of every run, and checks that all servers give the same answers. */
final class Results {
  private record FirstAnswer(String server, String digest) {}

  private final List<String> servers;
  private final List<String> peers;
  private final Map<Measure, Map<String, List<Double>>> figures = new EnumMap<>(Measure.class);
  private final Map<Measure, FirstAnswer> answers = new EnumMap<>(Measure.class);

  Results(List<String> servers) {
    this(servers, List.of());
  }

  /** The peers are those of the servers that are PostgreSQL or MongoDB. */
  Results(List<String> servers, List<String> peers) {
    this.peers = peers;
    this.servers = servers;
  }

  void add(String server, Measure measure, double figure) {
    figures
        .computeIfAbsent(measure, key -> new HashMap<>())
        .computeIfAbsent(server, key -> new ArrayList<>())
        .add(figure);
  }

  /** Fails if this answer differs from the first one that any server gave for the measure. */
  void requireSameAnswer(String server, Measure measure, String digest) {
    FirstAnswer first = answers.putIfAbsent(measure, new FirstAnswer(server, digest));
    if (first != null && !first.digest().equals(digest)) {
      throw new BenchmarkFailure(
          "%s gave other rows for \"%s\" than %s did."
              .formatted(server, measure.title, first.server()));
    }
  }

  static double median(List<Double> values) {
    List<Double> sorted = values.stream().sorted().toList();
    return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
  }

  /**
   * Returns the lines of a Markdown table. It has each server's median and range, and how many
   * times as fast the first server is as each of the others. With several peers, the last column
   * has the least of the ratios to them.
   */
  List<String> table() {
    List<String> others = servers.subList(1, servers.size());
    List<String> header = new ArrayList<>(List.of("Measure", "Unit"));
    header.addAll(servers);
    others.forEach(other -> header.add("Speed of the first over " + other));
    List<String> otherPeers = others.stream().filter(peers::contains).toList();
    if (otherPeers.size() > 1) {
      header.add("Over the better peer");
    }
    List<List<String>> rows = new ArrayList<>(List.of(header));
    figures.forEach(
        (measure, byServer) -> {
          List<String> row = new ArrayList<>(List.of(measure.title, measure.unit.label));
          servers.forEach(server -> row.add(summary(byServer.getOrDefault(server, List.of()))));
          others.forEach(other -> row.add(leastRatio(measure, byServer, List.of(other))));
          if (otherPeers.size() > 1) {
            row.add(leastRatio(measure, byServer, otherPeers));
          }
          rows.add(row);
        });
    return aligned(rows);
  }

  private static String summary(List<Double> runs) {
    if (runs.isEmpty()) {
      return "-";
    }
    String range =
        " (%s to %s)".formatted(number(Collections.min(runs)), number(Collections.max(runs)));
    return number(median(runs)) + (runs.size() > 1 ? range : "");
  }

  private String leastRatio(
      Measure measure, Map<String, List<Double>> byServer, List<String> others) {
    List<Double> first = byServer.get(servers.get(0));
    if (first == null) {
      return "-";
    }
    return others.stream()
        .map(byServer::get)
        .filter(Objects::nonNull)
        .flatMap(other -> ratio(measure, median(first), median(other)).stream())
        .min(Comparator.naturalOrder())
        .map(Results::number)
        .orElse("-");
  }

  private static Optional<Double> ratio(Measure measure, double first, double other) {
    return switch (measure.unit) {
      case DOCUMENTS_PER_SECOND,
          ROWS_PER_SECOND,
          PAGES_PER_SECOND,
          DATABASES_PER_SECOND,
          MEGABYTES_PER_SECOND ->
          Optional.of(first / other);
      case MILLISECONDS, PERCENT_OF_A_CORE -> Optional.of(other / first);
      case FACTOR, MICROSECONDS, DOCUMENTS -> Optional.empty();
    };
  }

  private static String number(double value) {
    return String.format(
        Locale.ROOT, value >= 100 ? "%,.0f" : value >= 10 ? "%.1f" : "%.2f", value);
  }

  private static List<String> aligned(List<List<String>> rows) {
    List<StringBuilder> lines =
        Stream.generate(() -> new StringBuilder("|")).limit(rows.size()).toList();
    StringBuilder rule = new StringBuilder("|");
    for (int column = 0; column < rows.get(0).size(); column++) {
      int width = 0;
      for (List<String> row : rows) {
        width = Math.max(width, row.get(column).length());
      }
      for (int line = 0; line < rows.size(); line++) {
        String cell = rows.get(line).get(column);
        lines
            .get(line)
            .append(' ')
            .append(cell)
            .append(" ".repeat(width - cell.length()))
            .append(" |");
      }
      rule.append("-".repeat(width + 2)).append('|');
    }
    List<String> table = new ArrayList<>(lines.stream().map(StringBuilder::toString).toList());
    table.add(1, rule.toString());
    return table;
  }
}
