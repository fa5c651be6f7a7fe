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
import org.jspecify.annotations.Nullable;

/**
 * Splits delimited text into rows. This class finds where each row ends, and the CSV library then
 * parses it. A stray quote therefore spoils only its own line, and not the rest of the file.
 */
final class TableRows {
  private static final int MAX_ROW_CHARACTERS = 9_000_000;

  /**
   * The memory, beyond its text, of a line that is kept in case a quote is never closed and the
   * line must be read again as a row of its own.
   */
  private static final long BYTES_PER_LINE = 80;

  /** Strips the spaces around a cell, unless they are inside its quotes. */
  private static final FieldModifier TRIM =
      new FieldModifier() {
        @Override
        public String modify(long line, int index, boolean quoted, String field) {
          return quoted ? field : field.strip();
        }
      };

  /** A row and the line on which it begins. If it cannot be read, it has a fault and no cells. */
  record Row(long line, List<String> cells, Optional<String> fault) {
    long filled() {
      return cells.stream().filter(cell -> !cell.isBlank()).count();
    }

    boolean has(int column) {
      return column < cells.size() && !cells.get(column).isBlank();
    }
  }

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
  private final char delimiter;
  private final CsvReader.CsvReaderBuilder csv;
  private final Deque<Line> unread = new ArrayDeque<>();

  TableRows(TextCursor text, char delimiter) {
    this.text = text;
    this.delimiter = delimiter;
    this.csv = CsvReader.builder().fieldSeparator(delimiter).skipEmptyLines(false);
  }

  /** Returns the next row, or empty at the end of the text. */
  Optional<Row> next() throws IOException {
    Line first = line();
    if (first == null) {
      return Optional.empty();
    }
    List<Line> more = new ArrayList<>();
    StringBuilder row = new StringBuilder();
    State state = scan(State.CELL_START, first.text, row);
    while (state == State.QUOTED && row.length() <= MAX_ROW_CHARACTERS) {
      Line line = line();
      if (line == null) {
        break;
      }
      more.add(line);
      RequestBudget.reserveTemporary(BYTES_PER_LINE * more.size());
      state = scan(state, line.text, row.append('\n'));
    }
    if (first.text.length() > MAX_ROW_CHARACTERS) {
      return fault(first, "The row is larger than a document may be.");
    }
    if (state == State.QUOTED || state == State.BROKEN) {
      for (int i = more.size() - 1; i >= 0; i--) {
        unread.push(more.get(i));
      }
      return fault(
          first,
          "A quoted cell is not closed where it should be. A quote within one must be doubled.");
    }
    return parse(first, row.toString());
  }

  private Optional<Row> parse(Line first, String row) throws IOException {
    if (!TextDecoder.isIntact(row)) {
      return fault(first, RecordFiles.UNDECODED);
    }
    try (var reader = csv.build(CsvRecordHandler.of(handler -> handler.fieldModifier(TRIM)), row)) {
      List<String> cells = row.isEmpty() ? List.of() : reader.iterator().next().getFields();
      return Optional.of(new Row(first.number, cells, Optional.empty()));
    } catch (CsvParseException e) {
      return fault(first, "The row has too many cells.");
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
      if (line.length() <= MAX_ROW_CHARACTERS) {
        line.append(next);
      }
    }
    return new Line(number, line.toString());
  }

  private static Optional<Row> fault(Line line, String reason) {
    return Optional.of(new Row(line.number, List.of(), Optional.of(reason)));
  }
}
