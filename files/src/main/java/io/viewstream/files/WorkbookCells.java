package io.viewstream.files;

import io.viewstream.files.ReadOptions.ColumnType;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.dhatim.fastexcel.reader.Cell;
import org.dhatim.fastexcel.reader.CellType;
import org.dhatim.fastexcel.reader.Row;
import org.jspecify.annotations.Nullable;

/**
 * Gives each cell of a workbook its text and its type. A workbook stores dates and times as numbers
 * of days, and only a cell's format tells them from other numbers.
 */
final class WorkbookCells {
  private static final int FIRST_LIKELY_DAY = 1000;
  private static final int LAST_DAY = 2_958_465;
  private static final long SECONDS_PER_DAY = 86_400;

  /** Matches the parts of a format that are only text, a colour, a condition or a locale. */
  private static final Pattern LITERALS =
      Pattern.compile("\"[^\"]*\"|[\\\\_*].|\\[(?![hms]+])[^]]*]|general");

  /** Matches the way in which a workbook writes a character that XML does not allow. */
  private static final Pattern ESCAPE = Pattern.compile("_x(\\p{XDigit}{4})_");

  private record Value(String text, ColumnType type) {}

  private WorkbookCells() {}

  /** If the workbook lacks results, a formula with a blank one was never calculated. */
  static TableRow rowOf(Row row, boolean lacksResults) {
    List<Value> values = new ArrayList<>();
    long characters = 0;
    for (Cell cell : row) {
      if (cell != null
          && cell.getType() == CellType.FORMULA
          && (cell.getRawValue() == null || (lacksResults && cell.getRawValue().isEmpty()))) {
        return TableRow.faulty(
            row.getRowNum(),
            "The formula in "
                + cell.getAddress()
                + " has no saved result. Open the workbook in a spreadsheet, and save it again.");
      }
      Value value = valueOf(cell);
      values.add(value);
      characters += value.text.length();
      if (characters > TableRow.MAX_CHARACTERS) {
        return TableRow.faulty(row.getRowNum(), TableRow.TOO_LARGE);
      }
    }
    while (!values.isEmpty() && values.get(values.size() - 1).text.isEmpty()) {
      values.remove(values.size() - 1);
    }
    return new TableRow(
        row.getRowNum(),
        values.stream().map(Value::text).toList(),
        values.stream().map(Value::type).toList(),
        Optional.empty());
  }

  private static Value valueOf(@Nullable Cell cell) {
    if (cell == null || cell.getText().isEmpty()) {
      return new Value("", Workbook.EMPTY_CELL);
    }
    if (cell.getValue() instanceof BigDecimal number) {
      return numberOrDate(cell, number.doubleValue());
    }
    if (cell.getValue() instanceof Boolean) {
      return new Value(cell.getText(), ColumnType.BOOLEAN);
    }
    String text =
        ESCAPE
            .matcher(cell.getText())
            .replaceAll(
                escape ->
                    Matcher.quoteReplacement(
                        Character.toString(Integer.parseInt(escape.group(1), 16))));
    return new Value(text.replace("\r\n", "\n"), ColumnType.TEXT);
  }

  private static Value numberOrDate(Cell cell, double value) {
    String format = formatOf(cell);
    boolean time = format.contains("h") || format.contains("s");
    boolean date = format.contains("y") || format.contains("d") || (format.contains("m") && !time);
    // A format may show only the time of a full date. No duration is as long as such a date is
    // late.
    date |= time && !format.contains("[") && value >= FIRST_LIKELY_DAY;
    if ((date || time) && value >= 0 && value <= LAST_DAY) {
      return new Value(date ? date(cell.asDate(), time) : time(value), ColumnType.TEXT);
    }
    // Spreadsheets write 17 digits, as in 1.1000000000000001. This gives the few that were typed.
    BigDecimal number = BigDecimal.valueOf(value).stripTrailingZeros();
    String text = Math.abs(number.scale()) <= 20 ? number.toPlainString() : number.toString();
    // A format such as 00000 shows a postal code with its leading zeros.
    return format.matches("00+") && text.matches("\\d+")
        ? new Value(
            "0".repeat(Math.max(0, format.length() - text.length())) + text, ColumnType.TEXT)
        : new Value(text, ColumnType.NUMBER);
  }

  /** Returns the codes of the cell's format for positive numbers, in lower case. */
  private static String formatOf(Cell cell) {
    String format = cell.getDataFormatString();
    if (format == null) {
      // The library does not know the built-in formats of East Asian dates.
      Integer id = cell.getDataFormatId();
      return id != null && ((id >= 27 && id <= 36) || (id >= 50 && id <= 58)) ? "ymd" : "";
    }
    return LITERALS.matcher(format.toLowerCase(Locale.ROOT)).replaceAll("").replaceFirst(";.*", "");
  }

  private static String date(LocalDateTime moment, boolean showsTime) {
    return showsTime || moment.toLocalTime().toNanoOfDay() != 0
        ? DateTimeFormatter.ISO_LOCAL_DATE_TIME.format(moment)
        : moment.toLocalDate().toString();
  }

  /** Returns a time of day, or a duration, whose hours may pass 23. */
  private static String time(double days) {
    Duration time = Duration.ofMillis(Math.round(days * SECONDS_PER_DAY * 1000));
    return String.format(
            Locale.ROOT,
            "%02d:%02d:%02d",
            time.toHours(),
            time.toMinutesPart(),
            time.toSecondsPart())
        + (time.toMillisPart() == 0
            ? ""
            : String.format(Locale.ROOT, ".%03d", time.toMillisPart()));
  }
}
