package io.viewstream.client.query;

import de.siegmar.fastcsv.writer.CsvWriter;
import de.siegmar.fastcsv.writer.QuoteStrategy;
import java.io.IOException;
import java.io.Writer;
import java.util.regex.Pattern;

/** Writes rows as CSV or TSV that a spreadsheet can safely open. */
final class CsvOutput {
  /** Matches the start of text that a spreadsheet would run. Some take the full-width signs too. */
  private static final Pattern FORMULA =
      Pattern.compile("[\t\r\n]|[\\h\\v\\p{Cc}\uFEFF]*+[-=+@\uFF1D\uFF0B\uFF0D\uFF20]");

  private static final Pattern NEGATIVE_NUMBER =
      Pattern.compile("-\\d+([.,]\\d+)?([eE][-+]?\\d+)?");

  /**
   * A spreadsheet may split at another delimiter than the file's, and readers strip bare spaces.
   */
  private static final Pattern NEEDS_QUOTES = Pattern.compile("[,;\t]|^\\s|\\s$");

  private static final QuoteStrategy QUOTES =
      new QuoteStrategy() {
        @Override
        public boolean quoteValue(int line, int column, String value) {
          return NEEDS_QUOTES.matcher(value).find();
        }
      };

  private CsvOutput() {}

  static void write(RowSpool rows, char delimiter, Writer out) throws IOException {
    if (rows.columns().isEmpty()) {
      return;
    }
    CsvWriter csv = CsvWriter.builder().fieldSeparator(delimiter).quoteStrategy(QUOTES).build(out);
    csv.writeRecord(rows.columns().stream().map(CsvOutput::asText).toList());
    rows.forEach(
        row -> csv.writeRecord(row.stream().map(RowSpool::textOf).map(CsvOutput::asText).toList()));
    csv.flush();
  }

  /** Puts an apostrophe before a cell that would be a formula, as a spreadsheet's user would. */
  private static String asText(String cell) {
    return FORMULA.matcher(cell).lookingAt() && !NEGATIVE_NUMBER.matcher(cell).matches()
        ? "'" + cell
        : cell;
  }
}
