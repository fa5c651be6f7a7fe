package io.viewstream.files;

import io.viewstream.files.TableRows.Row;
import io.viewstream.files.text.UnreadableTextException;
import java.io.IOException;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The delimiter and the header of a CSV or TSV file, as detected from its first 200 rows.
 *
 * @param headerLine the header's line number, or 0 if there is none
 * @param sample the first rows below the header
 */
record TableLayout(char delimiter, long headerLine, List<String> header, List<Row> sample) {
  private static final int SAMPLE_ROWS = 200;
  private static final List<Character> DELIMITERS = List.of('\t', ';', ',', '|');

  /** Matches a first line such as {@code sep=;}, with which Excel names the delimiter. */
  private static final Pattern DECLARED = Pattern.compile("\"?sep=([^\"\r\n])\"?[ ]*[\r\n]");

  /** Matches a likely column name: a few words, but not one like "null" for a missing value. */
  private static final Pattern NAME =
      Pattern.compile(
          "(?i)(?!(na|nan|null|nil|none|unknown|missing|tbd)$)[\\p{L}_][\\p{L}\\p{N}_ -]{0,39}");

  /** Matches a cell that is unlikely to be a column name: a date, or a number other than a year. */
  private static final Pattern DATA =
      Pattern.compile("(?!(19|20)\\d\\d$)[-+]?\\d+([-.,/:T ]\\d+)*Z?");

  static TableLayout of(
      String head, boolean tabs, ReadOptions.Table options, Consumer<String> notes)
      throws IOException {
    Matcher declared = DECLARED.matcher(head);
    boolean declares = declared.lookingAt();
    char delimiter =
        options.delimiter().isPresent()
            ? options.delimiter().get()
            : declares ? declared.group(1).charAt(0) : detect(head, tabs);
    int given = options.headerLine().orElse(0);
    List<Row> rows = sample(head, delimiter, Math.max(given, declares ? 2 : 1));
    if (rows.isEmpty() || options.headerLine().equals(Optional.of(0))) {
      return new TableLayout(delimiter, declares ? 1 : 0, List.of(), rows);
    }
    int index = given > 0 ? 0 : findHeader(rows, notes);
    Row header = rows.get(index);
    if (header.fault().isPresent() || (given > 0 && header.line() != given)) {
      throw new UnreadableTextException(
          "Line "
              + (given > 0 ? given : header.line())
              + " is no header. "
              + header.fault().orElse("It is empty."));
    }
    return new TableLayout(
        delimiter, header.line(), header.cells(), rows.subList(index + 1, rows.size()));
  }

  /** Returns the delimiter that splits the most rows into the same number of cells. */
  private static char detect(String head, boolean tabs) throws IOException {
    List<Character> best = new ArrayList<>();
    long bestScore = 0;
    for (char candidate : DELIMITERS) {
      List<Row> rows = sample(head, candidate, 1);
      int width = width(rows);
      long agreeing = rows.stream().filter(row -> row.cells().size() == width).count();
      long score = width < 2 ? 0 : agreeing * 100_000 + width;
      if (score > 0 && tabs && candidate == '\t') {
        return candidate;
      }
      if (score > bestScore) {
        best.clear();
        bestScore = score;
      }
      if (score == bestScore && score > 0) {
        best.add(candidate);
      }
    }
    if (best.size() > 1 && !best.contains('\t')) {
      throw new UnreadableTextException(
          "The cells could be separated by `%s` or by `%s`. Say which with --delimiter."
              .formatted(best.get(0), best.get(1)));
    }
    return best.isEmpty() ? (tabs ? '\t' : ',') : best.get(0);
  }

  private static int findHeader(List<Row> rows, Consumer<String> notes)
      throws UnreadableTextException {
    int width = width(rows);
    List<Integer> usual =
        IntStream.range(1, width)
            .filter(
                column -> 2 * rows.stream().filter(row -> row.has(column)).count() > rows.size())
            .boxed()
            .toList();
    boolean several =
        rows.stream().anyMatch(row -> row.cells().size() == width && row.filled() > 1);
    int index = 0;
    while (index < rows.size()
        && (isAboveHeader(rows.get(index), usual, several) || standsApart(rows, index, width))) {
      index++;
    }
    if (index == rows.size()) {
      throw new UnreadableTextException(
          "No line looks like a header. Name it with --header-line, or the delimiter with --delimiter.");
    }
    Row header = rows.get(index);
    if (index > 0) {
      Row above = rows.get(index - 1);
      if (above.fault().isPresent()) {
        throw new UnreadableTextException(
            "Line %d may be the header. %s If it is not, pass --header-line."
                .formatted(above.line(), above.fault().get()));
      }
      if (above.filled() > 1 && above.line() == header.line() - 1 && !isComment(above)) {
        throw new UnreadableTextException(
            "The header could be line %d or line %d. Say which with --header-line."
                .formatted(above.line(), header.line()));
      }
      notes.accept(
          "The header is line "
              + header.line()
              + ", and the text above it is left out. If that is wrong, pass --header-line.");
    }
    if (mayBeTitle(rows.subList(index, rows.size()), width)) {
      throw new UnreadableTextException(
          "The header could be line %d or line %d. Say which with --header-line."
              .formatted(header.line(), rows.get(index + 1).line()));
    }
    for (String cell : header.cells()) {
      if (isData(cell)) {
        throw new UnreadableTextException(
            "Line %d has `%s`, which looks like data and not like a column's name. Pass --header-line %d if it is the header, or --header-line 0 --columns A,B,... if there is none."
                .formatted(header.line(), cell, header.line()));
      }
    }
    return index;
  }

  /**
   * Whether a row cannot be the header, and so must be a title or a comment above it. A header has
   * a name for every column that is usually filled, except that the first column, which may hold
   * row labels, can be unnamed.
   */
  private static boolean isAboveHeader(Row row, List<Integer> usual, boolean several) {
    return row.fault().isPresent()
        || isComment(row)
        || !usual.stream().allMatch(row::has)
        || (several && row.filled() == 1 && row.has(0));
  }

  /**
   * Whether a row is a title that happens to contain the delimiter. Such a row has fewer cells than
   * the table, and a blank line follows it.
   */
  private static boolean standsApart(List<Row> rows, int index, int width) {
    Row row = rows.get(index);
    Row next = rows.get(Math.min(index + 1, rows.size() - 1));
    return row.cells().size() < width
        && next.line() > row.line() + 1
        && next.filled() > row.filled();
  }

  /**
   * Whether the first row may be a title although it has as many cells as the table. That is so if
   * it has a cell with a space in it, the second row consists of likely column names, and something
   * else sets the second row apart: a blank line before it, or a column with only numbers or dates
   * below it.
   */
  private static boolean mayBeTitle(List<Row> rows, int width) {
    if (rows.size() < 3) {
      return false;
    }
    Row first = rows.get(0);
    Row second = rows.get(1);
    List<Row> rest = rows.subList(2, rows.size());
    if (first.cells().stream().noneMatch(cell -> cell.contains(" "))
        || first.cells().stream().anyMatch(cell -> cell.contains("\n"))
        || second.filled() < width
        || !second.cells().stream().allMatch(cell -> NAME.matcher(cell).matches())) {
      return false;
    }
    return (second.line() > first.line() + 1 && rest.get(0).line() == second.line() + 1)
        || IntStream.range(0, width)
            .anyMatch(
                column ->
                    rest.stream()
                        .allMatch(row -> row.has(column) && isData(row.cells().get(column))));
  }

  private static boolean isData(String cell) {
    return cell.length() < 40 && DATA.matcher(cell).matches();
  }

  private static boolean isComment(Row row) {
    return row.has(0) && row.cells().get(0).startsWith("# ");
  }

  /** Returns the most frequent number of cells in a row. In a tie the larger number wins. */
  private static int width(List<Row> rows) {
    return rows.stream()
        .collect(Collectors.groupingBy(row -> row.cells().size(), Collectors.counting()))
        .entrySet()
        .stream()
        .max(Map.Entry.<Integer, Long>comparingByValue().thenComparing(Map.Entry.comparingByKey()))
        .map(Map.Entry::getKey)
        .orElse(0);
  }

  private static List<Row> sample(String head, char delimiter, int fromLine) throws IOException {
    TableRows reader = new TableRows(new TextCursor(new StringReader(head), 8192), delimiter);
    List<Row> rows = new ArrayList<>();
    for (Optional<Row> row = reader.next();
        row.isPresent() && rows.size() < SAMPLE_ROWS;
        row = reader.next()) {
      row.filter(
              found ->
                  found.line() >= fromLine && (found.filled() > 0 || found.fault().isPresent()))
          .ifPresent(rows::add);
    }
    return rows;
  }
}
