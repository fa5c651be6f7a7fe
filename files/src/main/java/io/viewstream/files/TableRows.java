package io.viewstream.files;

import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.CsvRecordHandler;
import de.siegmar.fastcsv.reader.FieldModifier;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.files.text.TextDecoder;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Splits delimited text into rows. This class finds where each row ends, and the CSV library then
 * parses it. A stray quote therefore spoils only its own line, and not the rest of the file.
 *
 * <p>Spreadsheets quote cells in TSV, but most other programs write a quote as it is. So a line of
 * TSV that has all its cells is a whole row, unless its quotes make better sense of it.
 */
final class TableRows implements TableRow.Source {
  /**
   * The memory, beyond its text, of a line that is kept in case a quote is never closed and the
   * line must be read again as a row of its own.
   */
  private static final long BYTES_PER_LINE = 80;

  /** The most cells in a row, as in the CSV library. */
  private static final int MAX_CELLS = 16_384;

  /** Strips the spaces around a cell, unless they are inside its quotes. */
  private static final FieldModifier TRIM =
      new FieldModifier() {
        @Override
        public String modify(long line, int index, boolean quoted, String field) {
          return quoted ? field : field.strip();
        }
      };

  /**
   * How the text is delimited.
   *
   * @param quotes whether a cell may be enclosed in quotes
   * @param width the number of columns, or 0 if the widest row so far stands for it
   */
  record Dialect(char delimiter, boolean quotes, int width) {}

  private record Line(long number, String text) {}

  private enum State {
    CELL_START,
    PLAIN,
    QUOTED,
    AFTER_QUOTE,
    CLOSED,
    BROKEN
  }

  private final TextCursor text;
  private final Dialect dialect;
  private final char delimiter;
  private final Pattern unquotedDelimiter;
  private final CsvReader.CsvReaderBuilder csv;
  private final Consumer<String> notes;
  private final Deque<Line> unread = new ArrayDeque<>();
  private int width;
  private boolean noted;

  TableRows(TextCursor text, Dialect dialect, Consumer<String> notes) {
    this.text = text;
    this.dialect = dialect;
    this.delimiter = dialect.delimiter;
    // Markdown writes a bar within a cell as \|.
    this.unquotedDelimiter =
        Pattern.compile((delimiter == '|' ? "(?<!\\\\)" : "") + Pattern.quote("" + delimiter));
    this.csv = CsvReader.builder().fieldSeparator(delimiter).skipEmptyLines(false);
    this.notes = notes;
    this.width = dialect.width;
  }

  @Override
  public Optional<TableRow> next() throws IOException {
    Line first = line();
    if (first == null) {
      return Optional.empty();
    }
    TableRow row =
        first.text.length() > TableRow.MAX_CHARACTERS
            ? TableRow.faulty(first.number, TableRow.TOO_LARGE)
            : dialect.quotes ? quoted(first) : unquoted(first);
    width = dialect.width > 0 ? width : Math.max(width, row.cells().size());
    return Optional.of(row);
  }

  private TableRow quoted(Line first) throws IOException {
    List<Line> more = new ArrayList<>();
    StringBuilder text = new StringBuilder();
    State state = scan(State.CELL_START, first.text, text);
    boolean mayBeUnquoted = delimiter == '\t' && first.text.indexOf('"') >= 0 && hasAllCells(first);
    while (state == State.QUOTED && text.length() <= TableRow.MAX_CHARACTERS) {
      Line line = line();
      if (line == null) {
        break;
      }
      more.add(line);
      RequestBudget.reserveTemporary(BYTES_PER_LINE * more.size());
      state =
          mayBeUnquoted && hasAllCells(line)
              ? State.BROKEN
              : scan(state, line.text, text.append('\n'));
    }
    if (state != State.QUOTED && state != State.BROKEN) {
      TableRow row = parse(first, text.toString());
      if (!mayBeUnquoted || row.cells().size() == width) {
        if (more.size() > 1 && hasAllCells(first) && more.stream().allMatch(this::hasAllCells)) {
          noteOnce(
              "A quoted cell runs from line %d to line %d, though each of these lines looks like a row. If its quotes are stray, pass --no-quotes."
                  .formatted(first.number, first.number + more.size()));
        }
        return row;
      }
    }
    for (int i = more.size() - 1; i >= 0; i--) {
      unread.push(more.get(i));
    }
    if (!mayBeUnquoted) {
      return TableRow.faulty(
          first.number,
          "A quoted cell is not closed where it should be. A quote within one must be doubled.");
    }
    noteOnce(
        "Line "
            + first.number
            + " has a quote that does not enclose its cell, so it is kept as text. Pass --no-quotes to keep every quote.");
    return unquoted(first);
  }

  private boolean hasAllCells(Line line) {
    return width > 1 && line.text.chars().filter(next -> next == delimiter).count() == width - 1;
  }

  private void noteOnce(String note) {
    if (!noted) {
      noted = true;
      notes.accept(note);
    }
  }

  /**
   * Splits a line at every delimiter. If cells may be quoted, one that is properly quoted loses its
   * quotes.
   */
  private TableRow unquoted(Line line) throws IOException {
    String[] pieces = unquotedDelimiter.split(line.text, MAX_CELLS + 1);
    if (!TextDecoder.isIntact(line.text) || pieces.length > MAX_CELLS) {
      return TableRow.faulty(
          line.number,
          pieces.length > MAX_CELLS ? "The row has too many cells." : RecordFiles.UNDECODED);
    }
    List<String> cells = new ArrayList<>();
    for (String piece : pieces) {
      StringBuilder cell = new StringBuilder();
      State end = dialect.quotes ? scan(State.CELL_START, piece, cell) : State.PLAIN;
      cells.add(
          end == State.AFTER_QUOTE || end == State.CLOSED
              ? parse(line, cell.toString()).cells().get(0)
              : piece.strip().replace(delimiter == '|' ? "\\|" : "|", "|"));
    }
    return TableRow.of(line.number, cells);
  }

  private TableRow parse(Line first, String row) throws IOException {
    if (!TextDecoder.isIntact(row)) {
      return TableRow.faulty(first.number, RecordFiles.UNDECODED);
    }
    try (var reader = csv.build(CsvRecordHandler.of(handler -> handler.fieldModifier(TRIM)), row)) {
      return TableRow.of(
          first.number, row.isEmpty() ? List.of() : reader.iterator().next().getFields());
    } catch (CsvParseException e) {
      return TableRow.faulty(first.number, "The row has too many cells.");
    }
  }

  /**
   * Appends a line to the row and returns the quoting state at its end. It leaves out the spaces
   * before a cell and after a closing quote.
   */
  private State scan(State before, String line, StringBuilder row) {
    State state = before;
    for (int i = 0; i < line.length() && state != State.BROKEN; i++) {
      char next = line.charAt(i);
      if (state == State.QUOTED) {
        state = next == '"' ? State.AFTER_QUOTE : state;
      } else if (next == delimiter) {
        state = State.CELL_START;
      } else if (state != State.PLAIN
          && (next == ' ' || next == '\t' || next == '\uFEFF' || next == 0x1A)) {
        state = state == State.AFTER_QUOTE ? State.CLOSED : state;
        continue;
      } else if (state == State.CELL_START) {
        state = next == '"' ? State.QUOTED : State.PLAIN;
      } else if (state != State.PLAIN) {
        state = state == State.AFTER_QUOTE && next == '"' ? State.QUOTED : State.BROKEN;
      }
      row.append(next);
    }
    return state;
  }

  private @Nullable Line line() throws IOException {
    if (!unread.isEmpty() || text.peek() == TextCursor.END) {
      return unread.poll();
    }
    long number = text.line();
    StringBuilder line = new StringBuilder();
    while (text.peek() != TextCursor.END) {
      char next = text.take();
      if (next == '\r' && text.peek() == '\n') {
        next = text.take();
      }
      if (next == '\r' || next == '\n') {
        break;
      }
      if (line.length() <= TableRow.MAX_CHARACTERS) {
        line.append(next);
      }
    }
    return new Line(number, line.toString());
  }
}
