package io.viewstream.files;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.files.ReadOptions.ColumnType;
import io.viewstream.files.TableRows.Row;
import io.viewstream.files.text.UnreadableTextException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Reads a CSV or TSV file as one record for each row, with members named by the header. */
final class TableRecords {
  private final TextCursor text;
  private final ReadOptions.Table options;
  private final Optional<String> idField;
  private final SourceRecord.Sink sink;

  TableRecords(TextCursor text, ReadOptions options, SourceRecord.Sink sink) {
    this.text = text;
    this.options = options.table();
    this.idField = options.idField();
    this.sink = sink;
  }

  void read(boolean tabs) throws IOException {
    String head = text.head();
    int lastLineEnd = Math.max(head.lastIndexOf('\n'), head.lastIndexOf('\r'));
    TableLayout layout =
        TableLayout.of(
            text.headIsAll() || lastLineEnd < 0 ? head : head.substring(0, lastLineEnd),
            tabs,
            options,
            sink::note);
    if (layout.header().isEmpty() && layout.sample().isEmpty() && text.headIsAll()) {
      return;
    }
    List<String> names = names(layout);
    suggestNumbers(names, layout.sample());
    noteUnits(layout.sample());
    Row last = null;
    CellParser cells = new CellParser(options.decimal(), layout.delimiter());
    TableRows rows = new TableRows(text, layout.delimiter());
    for (Optional<Row> next = rows.next(); next.isPresent(); next = rows.next()) {
      Row row = next.get();
      if (row.line() <= layout.headerLine()) {
        continue;
      }
      if (row.fault().isPresent()) {
        sink.reject(row.line(), row.fault().get());
      } else if (row.filled() > 1 && row.cells().equals(layout.header())) {
        sink.note("Line " + row.line() + " repeats the header and is left out.");
      } else if (row.filled() > 0) {
        last = row;
        try {
          sink.accept(new SourceRecord(row.line(), members(names, row, cells), List.of()));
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

  /** Returns the columns' names. The name of an unnamed column is an empty string. */
  private List<String> names(TableLayout layout) throws UnreadableTextException {
    List<String> names =
        new ArrayList<>(options.columns().isEmpty() ? layout.header() : options.columns());
    names.replaceAll(String::strip);
    while (!names.isEmpty()
        && names.get(names.size() - 1).isEmpty()
        && layout.sample().stream().noneMatch(row -> row.has(names.size() - 1))) {
      names.remove(names.size() - 1);
    }
    if (names.isEmpty()) {
      throw new UnreadableTextException("The columns have no names. Give them with --columns.");
    }
    Set<String> seen = new HashSet<>();
    for (int column = 0; column < names.size(); column++) {
      if (!seen.add(nameOf(names, column))) {
        throw new UnreadableTextException(
            "Two columns are named `"
                + nameOf(names, column)
                + "`. Rename one, or name them all with --columns.");
      }
    }
    for (String wanted :
        Stream.concat(idField.stream(), options.types().keySet().stream()).toList()) {
      if (!seen.contains(wanted)) {
        throw new UnreadableTextException(
            "There is no column `" + wanted + "`. The columns are " + names + ".");
      }
    }
    return names;
  }

  private Map<String, byte[]> members(List<String> names, Row row, CellParser cells) {
    int count = row.cells().size();
    if (IntStream.range(names.size(), count).anyMatch(row::has)) {
      throw ErrorCode.BAD_REQUEST.because(
          "The row has %d cells for %d columns. A cell that holds the delimiter needs quotes."
              .formatted(count, names.size()));
    }
    if (count < names.size() && !options.padRows()) {
      throw ErrorCode.BAD_REQUEST.because(
          "The row has cells for only %d of %d columns. Pass --pad-rows if the rest are empty."
              .formatted(count, names.size()));
    }
    Map<String, byte[]> members = new LinkedHashMap<>();
    for (int column = 0; column < names.size(); column++) {
      String name = nameOf(names, column);
      if (row.has(column) || !names.get(column).isEmpty()) {
        members.put(
            name,
            cells.value(
                name,
                options.types().getOrDefault(name, ColumnType.TEXT),
                column < count ? row.cells().get(column) : ""));
      }
    }
    return members;
  }

  private void noteUnits(List<Row> sample) {
    if (sample.size() < 3) {
      return;
    }
    Row first = sample.get(0);
    List<Row> rest = sample.subList(1, sample.size());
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

  private void suggestNumbers(List<String> names, List<Row> sample) {
    List<String> numeric = new ArrayList<>();
    for (int i = 0; i < names.size() && options.types().isEmpty(); i++) {
      int column = i;
      List<String> values =
          sample.stream()
              .filter(row -> row.has(column))
              .map(row -> row.cells().get(column))
              .toList();
      if (!values.isEmpty()
          && values.stream().allMatch(CellParser::looksLikeNumber)
          && !nameOf(names, column).equals(idField.orElse("_id"))) {
        numeric.add(nameOf(names, column));
      }
    }
    if (!numeric.isEmpty()) {
      sink.note(
          "Every cell is imported as text. For numbers, pass --number "
              + String.join(",", numeric)
              + ".");
    }
  }

  private static String nameOf(List<String> names, int column) {
    return names.get(column).isEmpty() ? "column" + (column + 1) : names.get(column);
  }
}
