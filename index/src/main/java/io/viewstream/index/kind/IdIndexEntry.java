package io.viewstream.index.kind;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.documents.keys.Sequence;
import java.util.Arrays;

/**
 * An entry of a generation's ID index: the sequence at which a document was indexed, followed by
 * what the index's kind needs to remove it again.
 */
public final class IdIndexEntry {
  private IdIndexEntry() {}

  public static byte[] encode(Sequence sequence, byte[] content) {
    return new ByteWriter(Sequence.BYTES + content.length)
        .put(sequence.toBytes())
        .put(content)
        .toArray();
  }

  public static Sequence sequence(byte[] entry) {
    return Sequence.at(entry, 0);
  }

  public static byte[] content(byte[] entry) {
    return Arrays.copyOfRange(entry, Sequence.BYTES, entry.length);
  }
}
