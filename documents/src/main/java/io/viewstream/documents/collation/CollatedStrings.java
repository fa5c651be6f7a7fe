package io.viewstream.documents.collation;

import com.fasterxml.jackson.databind.node.TextNode;
import com.ibm.icu.lang.UCharacter;
import com.ibm.icu.text.RuleBasedCollator;
import com.ibm.icu.text.UnicodeSet;
import io.viewstream.common.json.Json;
import io.viewstream.store.KeyRange;
import java.util.Arrays;

/** Compares strings in the order of {@link Collation#ICU}, and finds the keys of a prefix. */
public final class CollatedStrings {
  /** In a sort key, this byte ends the weights of the letters. Those of accents and case follow. */
  private static final byte LEVEL_SEPARATOR = 1;

  /** The collator sorts this character above all others. */
  private static final String HIGHEST = "\uffff";

  /** The characters that sort as another letter when certain ones follow. Thai vowels do so. */
  private static final class Contractions {
    static final UnicodeSet OPENING = find(Collation.collator());

    private static UnicodeSet find(RuleBasedCollator collator) {
      UnicodeSet contractions = new UnicodeSet();
      try {
        collator.getContractionsAndExpansions(contractions, null, false);
      } catch (Exception e) {
        throw new IllegalStateException("The collator cannot list its contractions", e);
      }
      UnicodeSet opening = new UnicodeSet();
      for (String contraction : contractions.strings()) {
        opening.addAll(
            contraction.substring(0, contraction.offsetByCodePoints(contraction.length(), -1)));
      }
      return opening.freeze();
    }
  }

  private CollatedStrings() {}

  /** Compares as the strings' keys would, without making them. */
  public static int compare(String left, String right) {
    return Collation.collator().compare(left, right);
  }

  /**
   * Returns a range of encoded keys that holds every string that begins with {@code prefix}. It
   * also holds others, such as those that differ from the prefix only in case or accents.
   */
  public static KeyRange keysBeginningWith(String prefix) {
    int end = prefix.length();
    while (end > 0 && dependsOnWhatFollows(prefix.codePointBefore(end))) {
      end = prefix.offsetByCodePoints(end, -1);
    }
    String stable = prefix.substring(0, end);
    byte[] highest = encode(stable + HIGHEST);
    int letters = 1; // The first byte is the type's tag.
    while (highest[letters] != LEVEL_SEPARATOR) {
      letters++;
    }
    return new KeyRange(
        encode(stable), KeyRange.startingWith(Arrays.copyOf(highest, letters)).end());
  }

  /** A contraction may skip combining marks, so what precedes one is not settled either. */
  private static boolean dependsOnWhatFollows(int character) {
    return character >= 0x80
        && (Contractions.OPENING.contains(character)
            || UCharacter.getCombiningClass(character) != 0);
  }

  private static byte[] encode(String text) {
    return Collation.ICU.encode(Json.bytes(TextNode.valueOf(text)));
  }
}
