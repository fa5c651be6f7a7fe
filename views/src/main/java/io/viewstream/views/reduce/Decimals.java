package io.viewstream.views.reduce;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;

/**
 * Reads and writes emitted numbers as exact decimals. Unlike a sum of doubles, their sum does not
 * depend on the order of its terms.
 */
final class Decimals {
  private static final int MAX_LONG_DIGITS = 18;

  /** Results are rounded to 34 digits, which is twice what a double holds. */
  private static final MathContext SHOWN = MathContext.DECIMAL128;

  private Decimals() {}

  static boolean isNumber(byte[] json) {
    return json[0] == '-' || (json[0] >= '0' && json[0] <= '9');
  }

  static BigDecimal parse(byte[] json) {
    long whole = 0;
    for (int i = 0; i < json.length; i++) {
      if (i == MAX_LONG_DIGITS || json[i] < '0' || json[i] > '9') {
        return new BigDecimal(new String(json, UTF_8));
      }
      whole = 10 * whole + (json[i] - '0');
    }
    return BigDecimal.valueOf(whole);
  }

  /**
   * Writes a number as JSON. A whole number gets no fraction, and no exponent unless it has more
   * than 34 digits.
   */
  static String show(BigDecimal number) {
    BigDecimal shown = number.round(SHOWN).stripTrailingZeros();
    return shown.scale() < 0 && shown.precision() - shown.scale() <= SHOWN.getPrecision()
        ? shown.toPlainString()
        : shown.toString();
  }

  static void write(BigDecimal number, ByteWriter out) {
    out.number(number.scale()).sized(number.unscaledValue().toByteArray());
  }

  static BigDecimal read(ByteReader in) {
    int scale = (int) in.number();
    return new BigDecimal(new BigInteger(in.sized()), scale);
  }
}
