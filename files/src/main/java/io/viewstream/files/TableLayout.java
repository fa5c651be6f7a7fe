package io.viewstream.files;

import io.viewstream.files.text.UnreadableTextException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The header of a table, as detected from its first 200 rows.
 *
 * @param headerLine the header's line number, or 0 if there is none
 * @param sample the first rows below the header
 */
record TableLayout(long headerLine, List<String> header, List<TableRow> sample) {
  private static final int SAMPLE_ROWS = 200;
  private static final int SAMPLE_CHARACTERS = 2_000_000;

  /** Matches a likely column name: a few words, but not one like "null" for a missing value. */
  private static final Pattern NAME =
      Pattern.compile(
          "(?i)(?!(na|nan|null|nil|none|unknown|missing|tbd)$)[\\p{L}_][\\p{L}\\p{N}_ -]{0,39}");

  /** Matches a cell that is unlikely to be a column name: a date, or a number other than a year. */
  private static final Pattern DATA =
      Pattern.compile("(?!(19|20)\\d\\d$)[-+]?\\d+([-.,/:T ]\\d+)*Z?");

  /**
   * Finds the header among a table's first rows.
   *
   * @param firstLine the first line that belongs to the table
   */
  static TableLayout of(
      TableRow.Source source, int firstLine, ReadOptions.Table options, Consumer<String> notes)
      throws IOException {
    int given = options.headerLine().orElse(0);
    List<TableRow> rows = sample(source, Math.max(given, firstLine));
    if (rows.isEmpty() || options.headerLine().equals(Optional.of(0))) {
      return new TableLayout(firstLine - 1, List.of(), rows);
    }
    rows.removeIf(row -> row.mayBeRule() && row.line() != given);
    int index = given > 0 ? 0 : findHeader(rows, notes);
    if (given > 0 && (rows.isEmpty() || rows.get(0).line() != given)) {
      throw new UnreadableTextException("Line " + given + " is no header. It is empty.");
    }
    TableRow header = rows.get(index);
    if (header.fault().isPresent()) {
      throw new UnreadableTextException(
          "Line " + header.line() + " is no header. " + header.fault().get());
    }
    return new TableLayout(header.line(), header.cells(), rows.subList(index + 1, rows.size()));
  }

  private static int findHeader(List<TableRow> rows, Consumer<String> notes)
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
    IntPredicate above = at -> isAboveHeader(rows.get(at), usual, several);
    IntPredicate apart = at -> standsApart(rows, at, width);
    int index = countWhile(rows, above.or(apart));
    if (index == rows.size() || isDoubtful(rows, index)) {
      // Only if no row is plainly the header may it be one in which some columns have no name.
      index = countWhile(rows, above.and(at -> !lacksOnlyNames(rows, at, width)).or(apart));
    }
    if (index == rows.size()) {
      throw new UnreadableTextException(
          "No line looks like a header. Name it with --header-line, or the delimiter with --delimiter.");
    }
    TableRow header = rows.get(index);
    if (index > 0) {
      TableRow previous = rows.get(index - 1);
      if (previous.fault().isPresent()) {
        throw new UnreadableTextException(
            "Line %d may be the header. %s If it is not, pass --header-line."
                .formatted(previous.line(), previous.fault().get()));
      }
      if (competes(previous, header)) {
        throw new UnreadableTextException(
            "The header could be line %d or line %d. Say which with --header-line."
                .formatted(previous.line(), header.line()));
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

  private static int countWhile(List<TableRow> rows, IntPredicate test) {
    return (int) IntStream.range(0, rows.size()).takeWhile(test).count();
  }

  private static boolean isDoubtful(List<TableRow> rows, int index) {
    TableRow header = rows.get(index);
    return header.cells().stream().anyMatch(TableLayout::isData)
        || (index > 0 && competes(rows.get(index - 1), header));
  }

  /** Whether the row before the likely header could be the header too. */
  private static boolean competes(TableRow previous, TableRow header) {
    return previous.filled() > 1 && previous.line() == header.line() - 1 && !isComment(previous);
  }

  /**
   * Whether a row cannot be the header, and so must be a title or a comment above it. A header has
   * a name for every column that is usually filled, except that the first column, which may hold
   * row labels, can be unnamed.
   */
  private static boolean isAboveHeader(TableRow row, List<Integer> usual, boolean several) {
    return row.fault().isPresent()
        || isComment(row)
        || !usual.stream().allMatch(row::has)
        || (several && row.filled() == 1 && row.has(0));
  }

  /**
   * Whether a row is a header in which some columns have no name. It must lie right above a row
   * that cannot be the header itself, or else name most columns while nothing sets the next row
   * apart.
   */
  private static boolean lacksOnlyNames(List<TableRow> rows, int index, int width) {
    TableRow row = rows.get(index);
    if (index + 1 == rows.size() || row.cells().size() != width || isComment(row)) {
      return false;
    }
    TableRow next = rows.get(index + 1);
    if (IntStream.range(0, width).noneMatch(column -> next.has(column) && !row.has(column))) {
      // Both rows may be remarks above a wider table, as in a bank's statement.
      return false;
    }
    boolean namesMost = row.filled() > 1 && 2 * row.filled() >= width;
    if (next.cells().stream().anyMatch(TableLayout::isData)) {
      return namesMost || (2 * row.filled() >= width && next.line() == row.line() + 1);
    }
    List<TableRow> rest = rows.subList(index + 2, rows.size());
    boolean paddedTitle =
        !row.has(width - 1) && row.cells().stream().anyMatch(cell -> cell.contains(" "));
    boolean nextMayBeHeader = next.cells().stream().allMatch(cell -> NAME.matcher(cell).matches());
    return namesMost
        && next.line() == row.line() + 1
        && !(nextMayBeHeader && (paddedTitle || (!rest.isEmpty() && hasColumnOfData(rest, width))));
  }

  private static boolean hasColumnOfData(List<TableRow> rows, int width) {
    return IntStream.range(0, width)
        .anyMatch(
            column ->
                rows.stream().allMatch(row -> row.has(column) && isData(row.cells().get(column))));
  }

  /**
   * Whether a row is a title that happens to contain the delimiter. Such a row has fewer cells than
   * the table, and a blank line follows it.
   */
  private static boolean standsApart(List<TableRow> rows, int index, int width) {
    TableRow row = rows.get(index);
    TableRow next = rows.get(Math.min(index + 1, rows.size() - 1));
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
  private static boolean mayBeTitle(List<TableRow> rows, int width) {
    if (rows.size() < 3) {
      return false;
    }
    TableRow first = rows.get(0);
    TableRow second = rows.get(1);
    List<TableRow> rest = rows.subList(2, rows.size());
    if (first.cells().stream().noneMatch(cell -> cell.contains(" "))
        || first.cells().stream().anyMatch(cell -> cell.contains("\n"))
        || second.filled() < width
        || !second.cells().stream().allMatch(cell -> NAME.matcher(cell).matches())) {
      return false;
    }
    return (second.line() > first.line() + 1 && rest.get(0).line() == second.line() + 1)
        || hasColumnOfData(rest, width);
  }

  private static boolean isData(String cell) {
    return cell.length() < 40 && DATA.matcher(cell).matches();
  }

  private static boolean isComment(TableRow row) {
    return row.has(0) && row.cells().get(0).startsWith("# ");
  }

  /** Returns the most frequent number of cells in a row. In a tie the larger number wins. */
  static int width(List<TableRow> rows) {
    return rows.stream()
        .collect(Collectors.groupingBy(row -> row.cells().size(), Collectors.counting()))
        .entrySet()
        .stream()
        .max(Map.Entry.<Integer, Long>comparingByValue().thenComparing(Map.Entry.comparingByKey()))
        .map(Map.Entry::getKey)
        .orElse(0);
  }

  /** Returns the first rows that are not blank. */
  static List<TableRow> sample(TableRow.Source source, int fromLine) throws IOException {
    List<TableRow> rows = new ArrayList<>();
    long characters = 0;
    while (rows.size() < SAMPLE_ROWS && characters < SAMPLE_CHARACTERS) {
      Optional<TableRow> next = source.next();
      if (next.isEmpty()) {
        break;
      }
      TableRow row = next.get();
      if (row.line() >= fromLine && (row.filled() > 0 || row.fault().isPresent())) {
        rows.add(row);
        characters += row.cells().stream().mapToLong(cell -> cell.length() + 1).sum();
      }
    }
    return rows;
  }
}
