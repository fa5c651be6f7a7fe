package io.viewstream.index.kind;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.documents.keys.Sequence;
import java.util.Arrays;

/**
 * Encodes the entries of a generation's ID index, which has one entry for each document that was
 * indexed. An entry holds the sequence at which the document was indexed, followed by whatever the
 * index's kind needs to remove the document's rows again.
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
