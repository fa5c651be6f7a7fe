package io.viewstream.documents.document;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.KeyValue;

/** An entry of a database's changes index: the latest change of one document. */
public record ChangeEntry(Sequence sequence, int lane, String documentId) {
  public static ChangeEntry decode(KeyValue stored) {
    ByteReader reader = RecordType.CHANGE.reader(stored.value());
    return new ChangeEntry(Sequence.ending(stored.key()), reader.count(), reader.text());
  }

  public static byte[] encode(int lane, String documentId) {
    return RecordType.CHANGE
        .writer(documentId.length() + 2)
        .number(lane)
        .text(documentId)
        .toArray();
  }
}
