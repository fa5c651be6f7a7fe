package io.viewstream.common.bytes;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;

/** Reads what a {@link ByteWriter} wrote. Damaged input throws {@link IllegalArgumentException}. */
public final class ByteReader {
  private final byte[] data;
  private int position;

  public ByteReader(byte[] data) {
    this.data = data;
  }

  public int oneByte() {
    return data[advance(1)] & 0xFF;
  }

  public boolean flag() {
    return oneByte() != 0;
  }

  public long number() {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE; shift += 7) {
      int next = oneByte();
      value |= (long) (next & 0x7F) << shift;
      if (next < 0x80) {
        return value;
      }
    }
    throw new IllegalArgumentException("A number does not end");
  }

  /** Reads a number, and checks that it is a non-negative {@code int}. */
  public int count() {
    long value = number();
    if (value < 0 || value > Integer.MAX_VALUE) {
      throw new IllegalArgumentException("A count is out of range");
    }
    return (int) value;
  }

  public byte[] bytes(int length) {
    int start = advance(length);
    return Arrays.copyOfRange(data, start, position);
  }

  public byte[] sized() {
    return bytes(count());
  }

  public String text() {
    int length = count();
    return new String(data, advance(length), length, UTF_8);
  }

  public byte[] rest() {
    return bytes(data.length - position);
  }

  public void skip(int length) {
    advance(length);
  }

  public int position() {
    return position;
  }

  private int advance(int length) {
    if (length > data.length - position) {
      throw new IllegalArgumentException("A value ends early");
    }
    position += length;
    return position - length;
  }
}
