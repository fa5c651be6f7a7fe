package io.viewstream.index.rows;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;

/** Why a document has no rows in a view. */
public record MapError(String error, String reason) {
  public static MapError decode(byte[] stored) {
    ByteReader reader = RecordType.MAP_ERROR.reader(stored);
    return new MapError(reader.text(), reader.text());
  }

  public byte[] encode() {
    return RecordType.MAP_ERROR.writer(64).text(error).text(reason).toArray();
  }
}
