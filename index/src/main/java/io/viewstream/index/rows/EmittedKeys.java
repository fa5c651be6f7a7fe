package io.viewstream.index.rows;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import java.util.ArrayList;
import java.util.List;

/**
 * Encodes the list of keys that a document has in an ordered index. The list is kept in the
 * document's entry in the ID index, so that its rows can be found and removed when it changes.
 */
final class EmittedKeys {
  /** A row's position without the document id, which is the same for the whole list. */
  record Emitted(byte[] encodedKey, int ordinal) {}

  /** The document's rows in one view, or the fact that it failed there. */
  record InView(int view, boolean failed, long storedBytes, List<Emitted> rows) {}

  private EmittedKeys() {}

  /** Encodes the document's new rows, and those that it keeps from its earlier entry. */
  static byte[] encode(List<ViewOutput> outputs, List<InView> kept) {
    ByteWriter writer = new ByteWriter(128).number(outputs.size() + kept.size());
    for (InView view : kept) {
      writer
          .number(view.view())
          .flag(view.failed())
          .number(view.storedBytes())
          .number(view.rows().size());
      view.rows().forEach(row -> writer.sized(row.encodedKey()).number(row.ordinal()));
    }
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
