package io.viewstream.files;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.files.ReadOptions.ColumnType;
import io.viewstream.files.text.UnreadableTextException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;

/** Reads a table as one record for each row, with members named by the header. */
final class TableRecords {
  private final TableLayout layout;
  private final Optional<Character> delimiter;
  private final ReadOptions options;
  private final SourceRecord.Sink sink;

  /** The columns' names. */
  private final List<String> names = new ArrayList<>();

  /** The columns whose names were made up. Their empty cells are left out. */
  private final Set<Integer> unnamed = new HashSet<>();

  /** A workbook has no delimiter. */
  TableRecords(
      TableLayout layout,
      Optional<Character> delimiter,
      ReadOptions options,
      SourceRecord.Sink sink) {
    this.layout = layout;
    this.delimiter = delimiter;
    this.options = options;
    this.sink = sink;
  }

  void read(TableRow.Source rows) throws IOException {
    nameColumns();
    suggestNumbers();
    noteUnits(layout.sample());
    TableRow last = null;
    for (Optional<TableRow> next = rows.next(); next.isPresent(); next = rows.next()) {
      TableRow row = next.get();
      if (row.line() <= layout.headerLine()) {
        continue;
      }
      if (row.fault().isPresent()) {
        sink.reject(row.line(), row.fault().get());
      } else if (row.filled() > 1 && row.cells().equals(layout.header())) {
        sink.note("Line " + row.line() + " repeats the header and is left out.");
      } else if (isRule(row)) {
        sink.note("Line " + row.line() + " is a drawn line and is left out.");
      } else if (row.filled() > 0) {
        last = row;
        try {
          sink.accept(recordOf(row));
        } catch (ApiException refusal) {
          sink.reject(row.line(), refusal.reason());
        }
      }
    }
    if (last != null
        && last.cells().stream().anyMatch(cell -> cell.matches("(?i)(grand )?(totals?|sum):?"))) {
      sink.note(
          "Line " + last.line() + " looks like a row of totals, and is imported like any other.");
    }
  }

  /**
   * Whether a row is the line under the header, or a border such as {@code +--+--+}. Elsewhere, and
   * with single dashes outside Markdown, the dashes stand for missing values.
   */
  private boolean isRule(TableRow row) {
    if (!row.mayBeRule()) {
      return false;
    }
    boolean bars = delimiter.equals(Optional.of('|'));
    boolean underHeader = layout.headerLine() > 0 && row.line() == layout.headerLine() + 1;
    return underHeader
        ? bars || row.cells().stream().allMatch(cell -> cell.length() != 1)
        : bars && row.cells().size() == 1;
  }

  private void nameColumns() throws UnreadableTextException {
    List<String> columns = options.table().columns();
    List<String> given = new ArrayList<>(columns.isEmpty() ? layout.header() : columns);
    given.replaceAll(String::strip);
    while (!given.isEmpty()
        && given.get(given.size() - 1).isEmpty()
        && layout.sample().stream().noneMatch(row -> row.has(given.size() - 1))) {
      given.remove(given.size() - 1);
    }
    if (given.isEmpty()) {
      throw new UnreadableTextException("The columns have no names. Give them with --columns.");
    }
    Set<String> taken = new HashSet<>(given);
    Set<String> used = new HashSet<>();
    Map<String, Integer> suffixes = new HashMap<>();
    List<String> madeUp = new ArrayList<>();
    for (int i = 0; i < given.size(); i++) {
      int column = i;
      String wanted = given.get(column).isEmpty() ? "column" + (column + 1) : given.get(column);
      String name = wanted;
      boolean free = given.get(column).isEmpty() ? taken.add(name) : used.add(name);
      while (!free) {
        name = wanted + "_" + suffixes.merge(wanted, 2, (count, unused) -> count + 1);
        free = taken.add(name);
      }
      names.add(name);
      if (given.get(column).isEmpty()) {
        unnamed.add(column);
      }
      if (!name.equals(given.get(column))
          && layout.sample().stream().anyMatch(row -> row.has(column))) {
        madeUp.add("column " + (column + 1) + " is imported as `" + name + "`");
      }
    }
    if (!madeUp.isEmpty()) {
      sink.note(
          "Some columns have no name of their own: "
              + String.join(", ", madeUp)
              + ". Pass --rename to choose other names.");
    }
  }

  private SourceRecord recordOf(TableRow row) {
    int count = row.cells().size();
    if (IntStream.range(names.size(), count).anyMatch(row::has)) {
      throw ErrorCode.BAD_REQUEST.because(
          "The row has %d cells for %d columns. %s"
              .formatted(
                  count,
                  names.size(),
                  delimiter.isPresent()
                      ? "A cell that holds the delimiter needs quotes."
                      : "Give each column a name."));
    }
    if (count < names.size() && delimiter.isPresent() && !options.table().padRows()) {
      throw ErrorCode.BAD_REQUEST.because(
          "The row has cells for only %d of %d columns. Pass --pad-rows if the rest are empty."
              .formatted(count, names.size()));
    }
    Map<String, byte[]> members = new LinkedHashMap<>();
    Map<String, String> texts = new LinkedHashMap<>();
    Map<String, ColumnType> types = new HashMap<>();
    for (int column = 0; column < names.size(); column++) {
      if (row.has(column) || !unnamed.contains(column)) {
        String text = column < count ? row.cells().get(column) : "";
        texts.put(names.get(column), text);
        members.put(names.get(column), new JsonBuilder(text.length() + 2).string(text).toArray());
        if (delimiter.isEmpty()) {
          types.put(
              names.get(column), column < count ? row.types().get(column) : Workbook.EMPTY_CELL);
        }
      }
    }
    Cells cells = new Cells(texts, types, delimiter.equals(Optional.of(';')));
    return new SourceRecord(row.line(), members, List.of(), Optional.of(cells));
  }

  private void noteUnits(List<TableRow> sample) {
    if (sample.size() < 3) {
      return;
    }
    TableRow first = sample.get(0);
    List<TableRow> rest = sample.subList(1, sample.size());
    boolean units =
        first.filled() > 0
            && IntStream.range(0, first.cells().size())
                .filter(first::has)
                .allMatch(
                    column ->
                        !first.cells().get(column).matches(".*\\d.*")
                            && rest.stream()
                                .allMatch(
                                    row ->
                                        !row.has(column)
                                            || CellParser.looksLikeNumber(
                                                row.cells().get(column))));
    if (units) {
      sink.note(
          "Line "
              + first.line()
              + " looks like a row of units, and is imported like any other. To leave it out, pass --header-line "
              + first.line()
              + " with --columns.");
    }
  }

  private void suggestNumbers() {
    if (delimiter.isEmpty()
        || options.conversions().guessTypes()
        || !options.conversions().types().isEmpty()) {
      return;
    }
    List<String> numeric = new ArrayList<>();
    for (int i = 0; i < names.size(); i++) {
      int column = i;
      ColumnSurvey survey = new ColumnSurvey(false);
      layout.sample().stream()
          .filter(row -> row.has(column))
          .forEach(row -> survey.add(row.cells().get(column), delimiter.get() == ';'));
      if (survey.guess(options.conversions().decimal()) == ColumnType.NUMBER
          && !names.get(column).equals(options.idField().orElse("_id"))) {
        numeric.add(names.get(column));
      }
    }
    if (!numeric.isEmpty()) {
      sink.note(
          "Every cell is imported as text. For numbers, pass --types auto, or --number "
              + String.join(",", numeric)
              + ".");
    }
  }
}
