package io.viewstream.common.json;

import io.viewstream.common.error.ErrorCode;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Checks that text is valid Unicode. Java's own conversions would silently replace what is not. */
public final class Utf8 {
  /** Reads eight bytes at once. They are all ASCII if none has its high bit set. */
  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.nativeOrder());

  private static final long HIGH_BITS = 0x8080808080808080L;

  /** The lowest code point that needs so many bytes. A longer form than needed is invalid. */
  private static final int[] LOWEST_OF_LENGTH = {0, 0, 0x80, 0x800, 0x10000};

  private Utf8() {}

  /** Throws {@code bad_request}, with the position, unless the bytes are valid UTF-8. */
  public static void require(byte[] bytes, String what) {
    int at = 0;
    while (at < bytes.length) {
      if (at + Long.BYTES <= bytes.length && ((long) WORDS.get(bytes, at) & HIGH_BITS) == 0) {
        at += Long.BYTES;
      } else if (bytes[at] >= 0) {
        at++;
      } else {
        at = requireSequence(bytes, at, what);
      }
    }
  }

  /**
   * Checks the character that begins with a byte outside ASCII, and returns the offset after it.
   */
  private static int requireSequence(byte[] bytes, int start, String what) {
    int length = Integer.numberOfLeadingZeros(~bytes[start] << 24);
    boolean valid = length >= 2 && length <= 4 && start + length <= bytes.length;
    int codePoint = bytes[start] & (0x7F >> length);
    for (int i = start + 1; valid && i < start + length; i++) {
      valid = (bytes[i] & 0xC0) == 0x80;
      codePoint = codePoint << 6 | (bytes[i] & 0x3F);
    }
    if (!valid
        || codePoint < LOWEST_OF_LENGTH[length]
        || codePoint > Character.MAX_CODE_POINT
        || (codePoint >= Character.MIN_SURROGATE && codePoint <= Character.MAX_SURROGATE)) {
      throw ErrorCode.BAD_REQUEST.because(
          what + " has invalid UTF-8 at byte offset " + start + ".");
    }
    return start + length;
  }

  /** Whether every surrogate has its partner, so that the text has a UTF-8 form. */
  public static boolean isWellFormed(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (Character.isSurrogate(text.charAt(i))) {
        if (!Character.isSupplementaryCodePoint(text.codePointAt(i))) {
          return false;
        }
        i++;
      }
    }
    return true;
  }
}
