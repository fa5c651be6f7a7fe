package io.viewstream.files.text;

import io.viewstream.common.bytes.Gzip;
import io.viewstream.common.json.Utf8;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CodingErrorAction;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** Opens bytes as text: plain or gzipped, in UTF-8, UTF-16, UTF-32 or Windows-1252. */
public final class TextDecoder {
  /**
   * Replaces bytes that cannot be decoded. It is half of a surrogate pair, so valid text never has
   * it alone.
   */
  static final char UNDECODED = (char) 0xDC80;

  private static final int BUFFER_BYTES = 65_536;
  private static final int HEAD_BYTES = 512;

  private record ByteOrderMark(String hex, String charset) {}

  private static final List<ByteOrderMark> BYTE_ORDER_MARKS =
      List.of(
          new ByteOrderMark("efbbbf", "UTF-8"),
          new ByteOrderMark("fffe0000", "UTF-32LE"),
          new ByteOrderMark("0000feff", "UTF-32BE"),
          new ByteOrderMark("fffe", "UTF-16LE"),
          new ByteOrderMark("feff", "UTF-16BE"));

  private TextDecoder() {}

  /**
   * Returns a reader of the text. A byte-order mark overrides {@code given}, and is skipped.
   *
   * @param remedy the advice that ends a message about an uncertain encoding
   * @param notes receives a message if the encoding is a guess
   */
  public static Reader open(
      InputStream source, Optional<Charset> given, String remedy, Consumer<String> notes)
      throws IOException {
    InputStream in = new BufferedInputStream(source, BUFFER_BYTES);
    if (HexFormat.of().formatHex(peek(in)).startsWith("1f8b")) {
      in = new BufferedInputStream(Gzip.decode(in), BUFFER_BYTES);
    }
    byte[] head = peek(in);
    String hex = HexFormat.of().formatHex(head);
    for (ByteOrderMark mark : BYTE_ORDER_MARKS) {
      if (hex.startsWith(mark.hex)) {
        in.skipNBytes(mark.hex.length() / 2);
        return new InputStreamReader(in, decoder(Charset.forName(mark.charset)));
      }
    }
    if (hex.startsWith("504b0304")) {
      throw new UnreadableTextException(
          "This is a workbook or a ZIP archive, not text. Unpack it.");
    }
    if (hex.startsWith("d0cf11e0")) {
      throw new UnreadableTextException(
          "This is an .xls workbook, or a workbook with a password. Save it as .xlsx without a password, or as CSV.");
    }
    Optional<Charset> charset = given.or(() -> unmarkedUtf16(head));
    return charset.isPresent()
        ? new InputStreamReader(in, decoder(charset.get()))
        : new CharsetGuessingReader(in, remedy, notes);
  }

  /** Whether a piece of the text came from bytes that could all be decoded. */
  public static boolean isIntact(String text) {
    return text.indexOf(UNDECODED) < 0 || Utf8.isWellFormed(text);
  }

  static CharsetDecoder decoder(Charset charset) {
    return charset
        .newDecoder()
        .onMalformedInput(CodingErrorAction.REPLACE)
        .onUnmappableCharacter(CodingErrorAction.REPLACE)
        .replaceWith(String.valueOf(UNDECODED));
  }

  /**
   * Detects UTF-16 without a byte-order mark. Each ASCII character then has a zero byte, always at
   * an even offset or always at an odd one.
   */
  private static Optional<Charset> unmarkedUtf16(byte[] head) {
    int[] zeros = new int[2];
    for (int i = 0; i < head.length; i++) {
      zeros[i % 2] += head[i] == 0 ? 1 : 0;
    }
    if (Math.abs(zeros[0] - zeros[1]) <= Math.max(1, head.length / 32)) {
      return Optional.empty();
    }
    return Optional.of(zeros[0] > zeros[1] ? StandardCharsets.UTF_16BE : StandardCharsets.UTF_16LE);
  }

  private static byte[] peek(InputStream in) throws IOException {
    in.mark(HEAD_BYTES);
    byte[] head = in.readNBytes(HEAD_BYTES);
    in.reset();
    return head;
  }
}
