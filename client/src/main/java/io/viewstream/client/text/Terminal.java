package io.viewstream.client.text;

import com.ibm.icu.lang.UCharacter;
import com.ibm.icu.lang.UProperty;
import java.util.List;

/** Lays text out in columns. */
public final class Terminal {
  private Terminal() {}

  /** Cuts text that has more than this many characters, and marks the cut. */
  public static String shortened(String text, int characters) {
    return text.codePointCount(0, text.length()) <= characters
        ? text
        : text.substring(0, text.offsetByCodePoints(0, characters - 1)) + "…";
  }

  /**
   * Returns the number of columns that the text takes. East Asian characters take two, and accents
   * none.
   */
  public static int width(String text) {
    return text.codePoints().map(Terminal::width).sum();
  }

  private static int width(int character) {
    int kind = UCharacter.getIntPropertyValue(character, UProperty.EAST_ASIAN_WIDTH);
    boolean wide =
        kind == UCharacter.EastAsianWidth.WIDE || kind == UCharacter.EastAsianWidth.FULLWIDTH;
    return Character.getType(character) == Character.NON_SPACING_MARK ? 0 : wide ? 2 : 1;
  }

  /** Returns a line with each cell in a column of its width. */
  public static String line(List<String> cells, List<Integer> widths) {
    StringBuilder line = new StringBuilder();
    for (int i = 0; i < cells.size(); i++) {
      line.append(cells.get(i))
          .append(" ".repeat(Math.max(0, widths.get(i) - width(cells.get(i))) + 2));
    }
    return line.toString().stripTrailing();
  }
}
