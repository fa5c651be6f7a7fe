package io.viewstream.files;

import io.viewstream.files.ReadOptions.ColumnType;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * A row and the line on which it begins. If it cannot be read, it has a fault and no cells.
 *
 * @param types the type of each cell in a workbook. It is empty for delimited text.
 */
record TableRow(long line, List<String> cells, List<ColumnType> types, Optional<String> fault) {
  static final int MAX_CHARACTERS = 9_000_000;
  static final String TOO_LARGE = "The row is larger than a document may be.";

  /** Matches a cell of the line under a Markdown table's header, or of a border around a table. */
  private static final Pattern RULE = Pattern.compile("[:+]?[-=][-=+: ]*");

  /** Gives the rows of a table in order. */
  @FunctionalInterface
  interface Source {
    /** Returns the next row, or empty at the end. */
    Optional<TableRow> next() throws IOException;
  }

  static TableRow of(long line, List<String> cells) {
    return new TableRow(line, cells, List.of(), Optional.empty());
  }

  static TableRow faulty(long line, String reason) {
    return new TableRow(line, List.of(), List.of(), Optional.of(reason));
  }

  long filled() {
    return cells.stream().filter(cell -> !cell.isBlank()).count();
  }

  boolean has(int column) {
    return column < cells.size() && !cells.get(column).isBlank();
  }

  /** Whether the row has only dashes or equal signs, and could be a line that was drawn. */
  boolean mayBeRule() {
    return filled() > 0
        && cells.stream().allMatch(cell -> cell.isBlank() || RULE.matcher(cell).matches());
  }
}
