package io.viewstream.documents.keys;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The position of one write in the store's history. Its bytes and its hex text both sort in commit
 * order.
 *
 * @param incarnation a number that the operator raises after a restore onto a cluster with lower
 *     versions, so that sequences keep rising
 * @param version the version of the write's commit
 * @param order the commit's order within its version in the high 16 bits, and the write's index
 *     within its commit in the low 16
 */
public record Sequence(int incarnation, long version, int order) implements Comparable<Sequence> {
  /** The sequence that sorts before that of every write. */
  public static final Sequence ZERO = new Sequence(0, 0, 0);

  public static final int BYTES = 14;

  /** Where, in a sequence's bytes, a commit puts its stamp. */
  public static final int STAMP_OFFSET = 2;

  public static Sequence at(byte[] bytes, int offset) {
    ByteBuffer buffer = ByteBuffer.wrap(bytes, offset, BYTES);
    return new Sequence(Short.toUnsignedInt(buffer.getShort()), buffer.getLong(), buffer.getInt());
  }

  /** The sequence that a key ends with. */
  public static Sequence ending(byte[] key) {
    return at(key, key.length - BYTES);
  }

  public static Sequence read(ByteReader reader) {
    return at(reader.bytes(BYTES), 0);
  }

  /** Reads a value that holds just a sequence. An absent one is {@link #ZERO}. */
  public static Sequence fromValue(byte @Nullable [] stored) {
    return stored == null ? ZERO : read(RecordType.SEQUENCE.reader(stored));
  }

  public static List<Sequence> fromValues(List<byte @Nullable []> stored) {
    List<Sequence> sequences = new ArrayList<>(stored.size());
    for (byte[] value : stored) {
      sequences.add(fromValue(value));
    }
    return sequences;
  }

  /** Throws {@link IllegalArgumentException} unless {@link #toString} could have made the text. */
  public static Sequence parse(String hex) {
    if (hex.length() != 2 * BYTES) {
      throw new IllegalArgumentException("A sequence has " + 2 * BYTES + " hex digits");
    }
    return at(HexFormat.of().parseHex(hex), 0);
  }

  public byte[] toBytes() {
    return ByteBuffer.allocate(BYTES)
        .putShort((short) incarnation)
        .putLong(version)
        .putInt(order)
        .array();
  }

  public byte[] toValue() {
    return RecordType.SEQUENCE.writer(BYTES).put(toBytes()).toArray();
  }

  public boolean isAfter(Sequence other) {
    return compareTo(other) > 0;
  }

  @Override
  public int compareTo(Sequence other) {
    if (incarnation != other.incarnation) {
      return Integer.compare(incarnation, other.incarnation);
    }
    return version != other.version
        ? Long.compareUnsigned(version, other.version)
        : Integer.compareUnsigned(order, other.order);
  }

  @Override
  public String toString() {
    return HexFormat.of().formatHex(toBytes());
  }
}
