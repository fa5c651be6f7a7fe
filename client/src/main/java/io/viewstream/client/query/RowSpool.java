package io.viewstream.client.query;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.json.Json;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Keeps rows in a temporary file. A table begins with the names of its columns, and those are known
 * only once the last row has been seen.
 */
final class RowSpool implements Closeable {
  /** As many as a spreadsheet has. */
  private static final int MAX_COLUMNS = 16_384;

  /** Takes the JSON text of each of a row's cells, with {@code null} where the row has none. */
  @FunctionalInterface
  interface Visitor {
    void visit(List<String> cells) throws IOException;
  }

  private final Map<String, Integer> columns = new LinkedHashMap<>();
  private final FileChannel file;
  private final DataOutputStream out;
  private long rows;

  RowSpool(List<String> firstColumns) throws IOException {
    firstColumns.forEach(name -> columns.putIfAbsent(name, columns.size()));
    file =
        FileChannel.open(
            Files.createTempFile("viewstream-rows", null),
            StandardOpenOption.READ,
            StandardOpenOption.WRITE,
            StandardOpenOption.DELETE_ON_CLOSE);
    out = new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(file)));
  }

  void add(Map<String, String> row) throws IOException {
    out.writeInt(row.size());
    for (Map.Entry<String, String> cell : row.entrySet()) {
      byte[] json = cell.getValue().getBytes(UTF_8);
      out.writeInt(columns.computeIfAbsent(cell.getKey(), unused -> columns.size()));
      out.writeInt(json.length);
      out.write(json);
    }
    if (columns.size() > MAX_COLUMNS) {
      throw new IOException(
          "the rows have more than "
              + MAX_COLUMNS
              + " different fields. Choose some with --fields.");
    }
    rows++;
  }

  List<String> columns() {
    return List.copyOf(columns.keySet());
  }

  void forEach(Visitor visitor) throws IOException {
    out.flush();
    DataInputStream in =
        new DataInputStream(new BufferedInputStream(Channels.newInputStream(file.position(0))));
    for (long row = 0; row < rows; row++) {
      List<String> cells = new ArrayList<>(Collections.nCopies(columns.size(), "null"));
      for (int left = in.readInt(); left > 0; left--) {
        cells.set(in.readInt(), new String(in.readNBytes(in.readInt()), UTF_8));
      }
      visitor.visit(cells);
    }
  }

  /**
   * Returns what a cell shows: a string without its quotes, nothing for null, and otherwise the
   * JSON.
   */
  static String textOf(String json) {
    return json.startsWith("\"") ? Json.parse(json).asText() : json.equals("null") ? "" : json;
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
