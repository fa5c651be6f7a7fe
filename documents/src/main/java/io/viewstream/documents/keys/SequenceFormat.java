package io.viewstream.documents.keys;

import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Settings;
import java.util.regex.Pattern;

/**
 * The two ways in which the API writes a sequence. Either is accepted, whichever one is written.
 */
public enum SequenceFormat {
  /** The 28 hex digits, which sort as text. */
  HEX,

  /** A number, a dash and the hex digits. Some of CouchDB's clients compare those numbers. */
  NUMBERED;

  /** A number of this many bits is exact in JavaScript. */
  private static final int NUMBER_BITS = 53;

  private static final Pattern NUMBER = Pattern.compile("^[0-9]{1,16}-");

  static SequenceFormat of(Settings settings) {
    return settings.get(Compatibility.COUCHDB) ? NUMBERED : HEX;
  }

  public String format(Sequence sequence) {
    return this == HEX ? sequence.toString() : numberOf(sequence) + "-" + sequence;
  }

  /** Throws {@link IllegalArgumentException} unless the text has one of the two forms. */
  public static Sequence parse(String text) {
    return Sequence.parse(NUMBER.matcher(text).replaceFirst(""));
  }

  /**
   * Returns a number that never falls as sequences rise. In the first incarnation it is the
   * commit's version. A later incarnation may start at a lower version, so each takes the lower
   * half of the numbers that are left, and halves its versions once more to fit them in.
   */
  private static long numberOf(Sequence sequence) {
    int halvings = Math.min(NUMBER_BITS, Math.max(0, sequence.incarnation() - 1));
    long first = (1L << NUMBER_BITS) - (1L << (NUMBER_BITS - halvings));
    long maxVersion = (1L << (NUMBER_BITS - 1)) - 1;
    boolean fits = Long.compareUnsigned(sequence.version(), maxVersion) <= 0;
    return first + ((fits ? sequence.version() : maxVersion) >> halvings);
  }
}
