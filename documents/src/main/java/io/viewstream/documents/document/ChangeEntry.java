package io.viewstream.documents.document;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.KeyValue;

/**
 * An entry of a database's changes index: the latest change of one document.
 *
 * @param purged whether that change left a {@linkplain DocumentRecord#isPurged marker} in the
 *     document's place. Indexes must see such an entry, and clients must not.
 */
public record ChangeEntry(Sequence sequence, int lane, String documentId, boolean purged) {
  private static final int PURGED_FORMAT = 2;

  public static ChangeEntry decode(KeyValue stored) {
    ByteReader reader = RecordType.CHANGE.reader(stored.value());
    return new ChangeEntry(
        Sequence.ending(stored.key()),
        reader.count(),
        reader.text(),
        RecordType.formatOf(stored.value()) == PURGED_FORMAT);
  }

  public static byte[] encode(int lane, String documentId) {
    return encode(1, lane, documentId);
  }

  public static byte[] encodePurged(int lane, String documentId) {
    return encode(PURGED_FORMAT, lane, documentId);
  }

  private static byte[] encode(int format, int lane, String documentId) {
    return RecordType.CHANGE
        .writer(format, documentId.length() + 2)
        .number(lane)
        .text(documentId)
        .toArray();
  }
}
