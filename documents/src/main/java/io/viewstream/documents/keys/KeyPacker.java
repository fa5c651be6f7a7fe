package io.viewstream.documents.keys;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.apple.foundationdb.tuple.Tuple;
import java.util.Arrays;

/**
 * Encodes tuples to the same bytes as {@link Tuple}, with less work. Each document takes a dozen
 * keys, and nearly all consist of ASCII text, byte arrays and non-negative integers. This class
 * writes those directly into one array, and leaves any other tuple to the library.
 */
final class KeyPacker {
  private static final byte BYTES = 0x01;
  private static final byte STRING = 0x02;
  private static final byte ZERO = 0x14;
  private static final byte ESCAPE = (byte) 0xFF;
  private static final int UNUSUAL = -1;

  private KeyPacker() {}

  static byte[] pack(byte[] prefix, Object[] elements) {
    int length = prefix.length;
    for (Object element : elements) {
      int size = sizeOf(element);
      if (size == UNUSUAL) {
        return Tuple.from(elements).pack(prefix);
      }
      length += size;
    }
    byte[] key = Arrays.copyOf(prefix, length);
    int at = prefix.length;
    for (Object element : elements) {
      if (element instanceof String text) {
        at = put(text, key, at);
      } else if (element instanceof byte[] bytes) {
        at = put(bytes, key, at);
      } else {
        at = put(((Number) element).longValue(), key, at);
      }
    }
    return key;
  }

  private static int sizeOf(Object element) {
    if (element instanceof String text) {
      for (int i = 0; i < text.length(); i++) {
        char next = text.charAt(i);
        if (next == 0 || next > 0x7F) {
          return UNUSUAL;
        }
      }
      return text.length() + 2;
    }
    if (element instanceof byte[] bytes) {
      int size = bytes.length + 2;
      for (byte next : bytes) {
        size += next == 0 ? 1 : 0;
      }
      return size;
    }
    if (element instanceof Integer || element instanceof Long) {
      long number = ((Number) element).longValue();
      return number < 0 ? UNUSUAL : 1 + width(number);
    }
    return UNUSUAL;
  }

  /**
   * Writes a string, and returns the offset after it. Its closing zero is in the new array already.
   */
  private static int put(String ascii, byte[] key, int start) {
    key[start] = STRING;
    System.arraycopy(ascii.getBytes(ISO_8859_1), 0, key, start + 1, ascii.length());
    return start + ascii.length() + 2;
  }

  private static int put(byte[] bytes, byte[] key, int start) {
    int at = start;
    key[at++] = BYTES;
    for (byte next : bytes) {
      key[at++] = next;
      if (next == 0) {
        key[at++] = ESCAPE;
      }
    }
    return at + 1;
  }

  private static int put(long number, byte[] key, int start) {
    int width = width(number);
    key[start] = (byte) (ZERO + width);
    for (int i = 0; i < width; i++) {
      key[start + width - i] = (byte) (number >>> (Byte.SIZE * i));
    }
    return start + 1 + width;
  }

  private static int width(long number) {
    return Long.BYTES - Long.numberOfLeadingZeros(number) / Byte.SIZE;
  }
}
