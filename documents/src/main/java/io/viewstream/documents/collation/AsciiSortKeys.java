package io.viewstream.documents.collation;

import com.ibm.icu.text.RawCollationKey;
import io.viewstream.common.bytes.ByteWriter;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Writes the ICU sort key of printable ASCII text, with the same bytes as the collator and in a
 * fraction of its time. {@code AsciiSortKeysTest} compares the two, so it fails if a new ICU
 * changes the layout.
 *
 * <p>A sort key has three levels: the characters' own weights, their accents, and their case. ASCII
 * has no accents, and none of its characters changes the weight of a neighbour. At the last two
 * levels, one byte stands for a run of characters that have the common weight.
 */
final class AsciiSortKeys {
  private static final int FIRST = ' ';
  private static final int END = 0x7F;
  private static final int LEVEL_SEPARATOR = 1;

  /** A run that ends its level is written by counting up from this byte. */
  private static final int COMMON = 0x05;

  /** A run before a capital letter is written by counting down from this byte. */
  private static final int COMMON_BEFORE_CAPITAL = 0xC5;

  /** The longest runs that one byte can stand for. */
  private static final int MAX_ACCENT_RUN = 33;

  private static final int MAX_CASE_RUN = 97;

  /**
   * The weights of a character, as the collator gives them.
   *
   * @param ofCase {@link #COMMON}, unless the character is a capital letter
   */
  private record Weights(byte[] own, int ofCase) {}

  private static final Weights[] WEIGHTS =
      IntStream.range(FIRST, END).mapToObj(AsciiSortKeys::weigh).toArray(Weights[]::new);

  private AsciiSortKeys() {}

  private static Weights weigh(int character) {
    RawCollationKey key =
        Collation.collator().getRawCollationKey(Character.toString(character), null);
    // The character's own weight is followed by a separator, an accent, a separator, a case and 0.
    return new Weights(Arrays.copyOf(key.bytes, key.size - 5), key.bytes[key.size - 2] & 0xFF);
  }

  static boolean isCovered(byte character) {
    return character >= FIRST && character < END;
  }

  /** Writes the key of characters for which {@link #isCovered} holds, with its closing zero. */
  static void write(byte[] text, int from, int to, ByteWriter out) {
    for (int i = from; i < to; i++) {
      for (byte part : WEIGHTS[text[i] - FIRST].own) {
        out.put(part);
      }
    }
    out.put(LEVEL_SEPARATOR);
    writeRun(to - from, MAX_ACCENT_RUN, COMMON, 1, out);
    out.put(LEVEL_SEPARATOR);
    int runStart = from;
    for (int i = from; i < to; i++) {
      int ofCase = WEIGHTS[text[i] - FIRST].ofCase;
      if (ofCase != COMMON) {
        writeRun(i - runStart, MAX_CASE_RUN, COMMON_BEFORE_CAPITAL, -1, out);
        out.put(ofCase);
        runStart = i + 1;
      }
    }
    writeRun(to - runStart, MAX_CASE_RUN, COMMON, 1, out);
    out.put(0);
  }

  private static void writeRun(int length, int longest, int first, int step, ByteWriter out) {
    for (int left = length; left > 0; left -= longest) {
      out.put(first + step * (Math.min(left, longest) - 1));
    }
  }
}
