package io.viewstream.indexer.rows;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.layout.Sequence;
import java.util.ArrayList;
import java.util.List;

/** An entry of the ID index: the sequence that was indexed for a document, and the rows it has. */
public final class IdEntry {
  /** A row's position, less the document id. */
  record Emitted(byte[] encodedKey, int ordinal) {}

  /** What the document has in one view. */
  record InView(int view, boolean failed, long storedBytes, List<Emitted> rows) {}

  private IdEntry() {}

  public static Sequence sequence(byte[] entry) {
    return Sequence.at(entry, 0);
  }

  static byte[] encode(Sequence sequence, List<ViewOutput> outputs) {
    ByteWriter writer = new ByteWriter(128).put(sequence.toBytes()).number(outputs.size());
    for (ViewOutput output : outputs) {
      writer
          .number(output.view())
          .flag(output.error().isPresent())
          .number(output.storedBytes())
          .number(output.rows().size());
      output.rows().forEach(row -> writer.sized(row.encodedKey()).number(row.ordinal()));
    }
    return writer.toArray();
  }

  static List<InView> views(byte[] entry) {
    ByteReader reader = new ByteReader(entry);
    reader.bytes(Sequence.BYTES);
    List<InView> views = new ArrayList<>();
    for (int viewsLeft = reader.count(); viewsLeft > 0; viewsLeft--) {
      InView view = new InView(reader.count(), reader.flag(), reader.number(), new ArrayList<>());
      for (int rowsLeft = reader.count(); rowsLeft > 0; rowsLeft--) {
        view.rows().add(new Emitted(reader.sized(), reader.count()));
      }
      views.add(view);
    }
    return views;
  }
}
