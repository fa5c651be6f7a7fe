package io.viewstream.files;

import io.viewstream.files.ReadOptions.ColumnType;
import io.viewstream.files.text.UnreadableTextException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import java.util.zip.ZipFile;
import org.dhatim.fastexcel.reader.ReadableWorkbook;
import org.dhatim.fastexcel.reader.ReadingOptions;
import org.dhatim.fastexcel.reader.Row;
import org.dhatim.fastexcel.reader.Sheet;
import org.dhatim.fastexcel.reader.SheetVisibility;

/** Reads one sheet of an .xlsx workbook as a table. A row's line is its number in the sheet. */
final class Workbook {
  /** The type of an empty cell. Any type but text makes it {@code null}. */
  static final ColumnType EMPTY_CELL = ColumnType.NUMBER;

  /** A call into the library. */
  @FunctionalInterface
  private interface Call<T> {
    T run() throws IOException;
  }

  private Workbook() {}

  static void read(InputFile file, ReadOptions options, SourceRecord.Sink sink) throws IOException {
    Path path = file.asFile();
    boolean lacksResults = WorkbookLimits.check(path, file.maxUnpackedBytes());
    try (ReadableWorkbook workbook = guarded(() -> open(path))) {
      Sheet sheet = choose(workbook.getSheets().toList(), options.table().sheet(), sink);
      TableLayout layout;
      try (Stream<Row> first = guarded(sheet::openStream)) {
        List<TableRow> sample =
            TableLayout.sample(
                rows(first, file, lacksResults),
                Math.max(1, options.table().headerLine().orElse(1)));
        int width = sample.stream().mapToInt(row -> row.cells().size()).max().orElse(0);
        Iterator<TableRow> padded = sample.stream().map(row -> padded(row, width)).iterator();
        layout =
            TableLayout.of(
                () -> padded.hasNext() ? Optional.of(padded.next()) : Optional.empty(),
                1,
                options.table(),
                sink::note);
      }
      if (!layout.header().isEmpty() || !layout.sample().isEmpty()) {
        try (Stream<Row> all = guarded(sheet::openStream)) {
          TableRow.Source rows = rows(all, file, lacksResults);
          new TableRecords(layout, Optional.empty(), options, sink)
              .read(() -> rows.next().map(row -> padded(row, layout.header().size())));
        }
      }
    }
  }

  /** The library cannot read the cells' formats of a workbook that has no styles. */
  private static ReadableWorkbook open(Path path) throws IOException {
    try (ZipFile zip = new ZipFile(path.toFile())) {
      boolean styled =
          zip.stream()
              .anyMatch(entry -> entry.getName().toLowerCase(Locale.ROOT).endsWith("styles.xml"));
      return new ReadableWorkbook(path.toFile(), new ReadingOptions(styled, false));
    }
  }

  private static Sheet choose(List<Sheet> sheets, Optional<String> wanted, SourceRecord.Sink sink)
      throws UnreadableTextException {
    if (wanted.isPresent()) {
      String name = wanted.get();
      return sheets.stream()
          .filter(sheet -> name.equals(sheet.getName()))
          .findFirst()
          .or(
              () ->
                  sheets.stream()
                      .filter(sheet -> name.equals(String.valueOf(sheet.getIndex() + 1)))
                      .findFirst())
          .orElseThrow(
              () ->
                  new UnreadableTextException(
                      "The workbook has no sheet `"
                          + name
                          + "`. "
                          + Names.offer(name, namesOf(sheets))));
    }
    List<Sheet> visible =
        sheets.stream().filter(sheet -> sheet.getVisibility() == SheetVisibility.VISIBLE).toList();
    if (visible.isEmpty()) {
      throw new UnreadableTextException(
          "The workbook has no visible sheet. Name one with --sheet.");
    }
    if (visible.size() > 1) {
      sink.note(
          "Only the sheet `%s` is imported. Pass --sheet for `%s`."
              .formatted(
                  visible.get(0).getName(),
                  String.join("` or `", namesOf(visible.subList(1, visible.size())))));
    }
    return visible.get(0);
  }

  private static List<String> namesOf(List<Sheet> sheets) {
    return sheets.stream().map(sheet -> String.valueOf(sheet.getName())).toList();
  }

  /** Many cells can share one long string, so their text counts against the limit too. */
  private static TableRow.Source rows(Stream<Row> sheet, InputFile file, boolean lacksResults) {
    Iterator<Row> rows = sheet.iterator();
    long[] characters = {0};
    return () -> {
      Optional<TableRow> next =
          guarded(
              () ->
                  rows.hasNext()
                      ? Optional.of(WorkbookCells.rowOf(rows.next(), lacksResults))
                      : Optional.empty());
      characters[0] +=
          next.map(row -> row.cells().stream().mapToLong(cell -> cell.length() + 1).sum())
              .orElse(0L);
      if (characters[0] > file.maxUnpackedBytes()) {
        throw WorkbookLimits.tooLarge(file.maxUnpackedBytes());
      }
      return next;
    };
  }

  /** A workbook does not store the empty cells at the end of a row. */
  private static TableRow padded(TableRow row, int width) {
    if (row.fault().isPresent() || row.cells().size() >= width) {
      return row;
    }
    int more = width - row.cells().size();
    return new TableRow(
        row.line(),
        Stream.concat(row.cells().stream(), Collections.nCopies(more, "").stream()).toList(),
        Stream.concat(row.types().stream(), Collections.nCopies(more, EMPTY_CELL).stream())
            .toList(),
        row.fault());
  }

  /** The library reports a damaged workbook with whichever exception its code happens to meet. */
  private static <T> T guarded(Call<T> call) throws UnreadableTextException {
    try {
      return call.run();
    } catch (IOException | RuntimeException e) {
      throw WorkbookLimits.damaged(e);
    }
  }
}
