package io.viewstream.index.rows;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Encodes the list of keys that a document has in an ordered index. The list is kept in the
 * document's entry in the ID index, so that its rows can be found and removed when it changes.
 *
 * <p>The list is followed by a digest of each row's stored value, by which an update recognizes the
 * rows that stay the same. The first release writes no digests, and ignores them.
 */
final class EmittedKeys {
  /**
   * This much of SHA-256 is too long for anyone to find two values with the same digest cheaply.
   */
  private static final int DIGEST_BYTES = 12;

  private static final byte[] NO_DIGEST = new byte[DIGEST_BYTES];

  /**
   * A row's position without the document id, which is the same for the whole list.
   *
   * @param digest all zeros if it is not known
   */
  record Emitted(byte[] encodedKey, int ordinal, byte[] digest) {}

  /** The document's rows in one view, or the fact that it failed there. */
  record InView(int view, boolean failed, long storedBytes, List<Emitted> rows) {}

  private EmittedKeys() {}

  static byte[] digest(MessageDigest sha256, byte[] value) {
    return Arrays.copyOf(sha256.digest(value), DIGEST_BYTES);
  }

  /**
   * Encodes the document's new rows, and those that it keeps from its earlier entry.
   *
   * @param digests one for each row of the outputs, in order
   */
  static byte[] encode(List<ViewOutput> outputs, List<byte[]> digests, List<InView> kept) {
    ByteWriter writer = new ByteWriter(256).number(outputs.size() + kept.size());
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
    kept.forEach(view -> view.rows().forEach(row -> writer.put(row.digest())));
    digests.forEach(writer::put);
    return writer.toArray();
  }

  static List<InView> views(byte[] entry) {
    ByteReader reader = new ByteReader(entry);

    List<InView> views = new ArrayList<>();
    for (int viewsLeft = reader.count(); viewsLeft > 0; viewsLeft--) {
      InView view = new InView(reader.count(), reader.flag(), reader.number(), new ArrayList<>());
      for (int rowsLeft = reader.count(); rowsLeft > 0; rowsLeft--) {
        view.rows().add(new Emitted(reader.sized(), reader.count(), NO_DIGEST));
      }
      views.add(view);
    }
    if (reader.position() < entry.length) {
      views.forEach(
          view ->
              view.rows()
                  .replaceAll(
                      row ->
                          new Emitted(
                              row.encodedKey(), row.ordinal(), reader.bytes(DIGEST_BYTES))));
    }
    return views;
  }
}
