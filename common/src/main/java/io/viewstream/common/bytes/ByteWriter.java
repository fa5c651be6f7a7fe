package io.viewstream.common.bytes;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;

/** Builds a byte array that grows as needed. It is not safe for use by several threads. */
public final class ByteWriter {
  private byte[] data;
  private int size;

  public ByteWriter(int capacity) {
    data = new byte[capacity];
  }

  public ByteWriter put(int oneByte) {
    reserve(1);
    data[size++] = (byte) oneByte;
    return this;
  }

  public ByteWriter put(byte[] bytes) {
    return put(bytes, 0, bytes.length);
  }

  public ByteWriter put(byte[] bytes, int offset, int length) {
    reserve(length);
    System.arraycopy(bytes, offset, data, size, length);
    size += length;
    return this;
  }

  public ByteWriter flag(boolean value) {
    return put(value ? 1 : 0);
  }

  /** Writes a variable-length integer: seven bits in each byte, the lowest bits first. */
  public ByteWriter number(long value) {
    long rest = value;
    while ((rest & ~0x7FL) != 0) {
      put((int) (rest & 0x7F) | 0x80);
      rest >>>= 7;
    }
    return put((int) rest);
  }

  public ByteWriter bigEndian(long value) {
    for (int shift = 56; shift >= 0; shift -= 8) {
      put((int) (value >>> shift));
    }
    return this;
  }

  /** Writes the length, then the bytes. */
  public ByteWriter sized(byte[] bytes) {
    return number(bytes.length).put(bytes);
  }

  public ByteWriter text(String text) {
    return sized(text.getBytes(UTF_8));
  }

  /** Writes one byte for each character. */
  public ByteWriter ascii(String text) {
    reserve(text.length());
    for (int i = 0; i < text.length(); i++) {
      data[size + i] = (byte) text.charAt(i);
    }
    size += text.length();
    return this;
  }

  public int size() {
    return size;
  }

  /** Returns the bytes written so far. The writer must not be used afterwards. */
  public byte[] toArray() {
    return size == data.length ? data : Arrays.copyOf(data, size);
  }

  /** Writes the bytes to a stream, and empties this writer. */
  public void drainTo(OutputStream out) throws IOException {
    out.write(data, 0, size);
    size = 0;
  }

  private void reserve(int length) {
    if (length > data.length - size) {
      data = Arrays.copyOf(data, Math.max(data.length * 2, Math.addExact(size, length)));
    }
  }
}
