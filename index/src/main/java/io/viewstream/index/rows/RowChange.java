package io.viewstream.index.rows;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * How one commit changed the rows of one document in one view.
 *
 * @param rows all rows that the document has afterwards, in the order in which it emitted them
 * @param written those of {@code rows} that are new or have changed
 * @param removed the earlier rows that were cleared or overwritten. They have their positions and
 *     keys, but empty values.
 */
public record RowChange(
    String documentId, List<ViewRow> rows, List<ViewRow> written, List<ViewRow> removed) {

  /** Returns the rows that came or went, whose groups may therefore have another value. */
  public List<ViewRow> touched() {
    return Stream.concat(removed.stream(), written.stream()).toList();
  }

  byte[] encode() {
    Set<ViewRow> isWritten = new HashSet<>(written);
    ByteWriter writer = new ByteWriter(128).text(documentId).number(rows.size());
    rows.forEach(row -> write(writer, row).flag(isWritten.contains(row)));
    writer.number(removed.size());
    removed.forEach(row -> write(writer, row));
    return writer.toArray();
  }

  private static ByteWriter write(ByteWriter writer, ViewRow row) {
    return writer.sized(row.position()).sized(row.stored());
  }

  static RowChange read(ByteReader reader) {
    RowChange change =
        new RowChange(reader.text(), new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
    for (int left = reader.count(); left > 0; left--) {
      ViewRow row = new ViewRow(reader.sized(), reader.sized());
      change.rows.add(row);
      if (reader.flag()) {
        change.written.add(row);
      }
    }
    for (int left = reader.count(); left > 0; left--) {
      change.removed.add(new ViewRow(reader.sized(), reader.sized()));
    }
    return change;
  }
}
