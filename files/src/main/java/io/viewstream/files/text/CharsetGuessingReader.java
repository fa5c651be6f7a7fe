package io.viewstream.files.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Decodes text that has no byte-order mark. It reads ASCII until a 64 KiB block has other bytes,
 * and then chooses between UTF-8 and Windows-1252 from that block. Text that looks like another
 * code page is refused.
 */
final class CharsetGuessingReader extends Reader {
  private static final int BLOCK_BYTES = 65_536;
  private static final Charset WINDOWS_1252 = Charset.forName("windows-1252");

  /** What other scripts, and Central European letters, look like when they are read as Western. */
  private static final Pattern NOT_WESTERN =
      Pattern.compile("[^\\x00-\\x7F\\u00A0…—–]{4}|[A-Za-z][³¹¿¾¼¥£¯±¶ƒ‚][a-z]|\\x{DC80}");

  /** What UTF-8 looks like when it is read as Windows-1252. */
  private static final Pattern UTF_8_AS_WESTERN =
      Pattern.compile("[ÃÂ][\\u00A0-\\u00BF\\u0152-\\u2122]|â€");

  private static final Pattern WORD = Pattern.compile("[A-Za-z]{0,20}[^\\x00-\\x7F]\\p{L}{0,20}");

  private final InputStream in;
  private final String remedy;
  private final Consumer<String> notes;
  private final ByteBuffer bytes = ByteBuffer.allocate(BLOCK_BYTES).flip();
  private CharBuffer chars = CharBuffer.allocate(0);
  private @Nullable Charset charset;
  private boolean ended;

  CharsetGuessingReader(InputStream in, String remedy, Consumer<String> notes) {
    this.in = in;
    this.remedy = remedy;
    this.notes = notes;
  }

  @Override
  public int read(char[] target, int offset, int length) throws IOException {
    while (!chars.hasRemaining()) {
      if (ended && !bytes.hasRemaining()) {
        return -1;
      }
      fill();
      chars = decodeBlock();
    }
    int count = Math.min(length, chars.remaining());
    chars.get(target, offset, count);
    return count;
  }

  private void fill() throws IOException {
    bytes.compact();
    int count = ended ? 0 : in.readNBytes(bytes.array(), bytes.position(), bytes.remaining());
    ended = count < bytes.remaining();
    bytes.position(bytes.position() + count).flip();
  }

  private CharBuffer decodeBlock() throws UnreadableTextException {
    if (charset == null) {
      int ascii = 0;
      while (ascii < bytes.limit() && bytes.get(ascii) >= 0) {
        ascii++;
      }
      if (ascii == bytes.limit() || ascii > BLOCK_BYTES / 2) {
        // Return the ASCII part first, so that the choice is made from a block in which most bytes
        // come after the first one that is not ASCII.
        int taken = ascii == bytes.limit() ? ascii : ascii - 20;
        bytes.position(taken);
        return decode(UTF_8, ByteBuffer.wrap(bytes.array(), 0, taken));
      }
      charset = choose();
    }
    CharBuffer block = decode(charset, bytes);
    return charset.equals(UTF_8)
        ? block
        : CharBuffer.wrap(UTF_8_AS_WESTERN.matcher(block).replaceAll(" " + TextDecoder.UNDECODED));
  }

  private Charset choose() throws UnreadableTextException {
    String asUtf8 = decode(UTF_8, bytes.duplicate()).toString();
    long invalid = asUtf8.codePoints().filter(c -> c == TextDecoder.UNDECODED).count();
    long valid = asUtf8.codePoints().filter(c -> c > 0x7F).count() - invalid;
    if (valid >= invalid) {
      return UTF_8;
    }
    CharBuffer western = decode(WINDOWS_1252, bytes.duplicate());
    if (NOT_WESTERN.matcher(western).find()) {
      throw new UnreadableTextException(
          "The text is not UTF-8, and does not look like Windows-1252. " + remedy);
    }
    notes.accept(
        "The text is not UTF-8 and is read as Windows-1252"
            + WORD.matcher(western)
                .results()
                .findFirst()
                .map(word -> ", as in \"" + word.group() + "\"")
                .orElse("")
            + ". Is that wrong? "
            + remedy);
    return WINDOWS_1252;
  }

  private CharBuffer decode(Charset as, ByteBuffer source) {
    CharBuffer decoded = CharBuffer.allocate(source.remaining());
    TextDecoder.decoder(as).decode(source, decoded, ended);
    return decoded.flip();
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
