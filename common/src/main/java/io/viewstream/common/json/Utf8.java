package io.viewstream.common.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.error.ErrorCode;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;

/** Checks that text is valid Unicode. Java's own conversions would silently replace what is not. */
public final class Utf8 {
  private Utf8() {}

  /** Throws {@code bad_request}, with the position, unless the bytes are valid UTF-8. */
  public static void require(byte[] bytes, String what) {
    CharsetDecoder decoder = UTF_8.newDecoder();
    ByteBuffer in = ByteBuffer.wrap(bytes);
    CharBuffer scratch = CharBuffer.allocate(Math.min(bytes.length + 2, 4096));
    CoderResult result;
    do {
      result = decoder.decode(in, scratch.clear(), true);
    } while (result.isOverflow());
    if (result.isError()) {
      throw ErrorCode.BAD_REQUEST.because(
          what + " has invalid UTF-8 at byte offset " + in.position() + ".");
    }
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
