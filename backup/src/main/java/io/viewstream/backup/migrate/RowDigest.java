package io.viewstream.backup.migrate;

import io.viewstream.common.bytes.Digests;
import io.viewstream.store.KeyValue;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.List;

/** A count and a checksum of keys with their values, which does not depend on their order. */
record RowDigest(long rows, long sum) {
  static final RowDigest EMPTY = new RowDigest(0, 0);

  RowDigest plus(List<KeyValue> more) {
    MessageDigest md5 = Digests.md5();
    long total = sum;
    for (KeyValue row : more) {
      md5.update((byte) (row.key().length >> Byte.SIZE));
      md5.update((byte) row.key().length);
      md5.update(row.key());
      total += ByteBuffer.wrap(md5.digest(row.value())).getLong();
    }
    return new RowDigest(rows + more.size(), total);
  }
}
