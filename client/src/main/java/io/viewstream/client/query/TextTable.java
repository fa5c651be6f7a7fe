package io.viewstream.client.query;

import io.viewstream.client.http.ServerClient;
import io.viewstream.client.text.Terminal;
import java.io.IOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.List;

/** Writes rows as aligned columns, for a terminal. */
final class TextTable {
  private static final int MAX_CELL_CHARACTERS = 60;

  private TextTable() {}

  static void write(RowSpool rows, Writer out) throws IOException {
    List<String> names = rows.columns().stream().map(TextTable::shown).toList();
    if (names.isEmpty()) {
      return;
    }
    List<Integer> widths = new ArrayList<>(names.stream().map(Terminal::width).toList());
    rows.forEach(
        row -> {
          List<String> cells = shown(row);
          for (int i = 0; i < cells.size(); i++) {
            widths.set(i, Math.max(widths.get(i), Terminal.width(cells.get(i))));
          }
        });
    out.write(Terminal.line(names, widths) + "\n");
    out.write(Terminal.line(widths.stream().map("-"::repeat).toList(), widths) + "\n");
    rows.forEach(row -> out.write(Terminal.line(shown(row), widths) + "\n"));
  }

  private static List<String> shown(List<String> row) {
    return row.stream().map(RowSpool::textOf).map(TextTable::shown).toList();
  }

  private static String shown(String text) {
    return ServerClient.printable(
        Terminal.shortened(text, MAX_CELL_CHARACTERS).replaceAll("[\t\r\n]", " "));
  }
}
