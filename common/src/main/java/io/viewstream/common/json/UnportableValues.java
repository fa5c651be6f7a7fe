package io.viewstream.common.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.viewstream.common.admission.RequestBudget;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/**
 * The values of a JSON text that the grammar allows and CouchDB's parser refuses: halves of
 * surrogate pairs, and numbers that overflow a double. That parser takes an integer of any size if
 * it has no fraction and no exponent, and reads a number that is too small for a double as zero.
 */
public final class UnportableValues {
  /** A number without an exponent needs more characters than this to overflow a double. */
  private static final int MAX_DOUBLE_EXPONENT = 308;

  /** From this length on, CouchDB converts the digits and the power of ten separately. */
  private static final int LONG_NUMBER_CHARACTERS = 32;

  private static final int BYTES_PER_VALUE = 200;

  /**
   * Counts the occurrences of each value. The key is its description, which is the same however the
   * value is spelled.
   */
  private final Map<String, Integer> counts = new LinkedHashMap<>();

  private UnportableValues() {}

  /**
   * Finds the unportable values in a JSON text. It skips member names, because {@link Json} refuses
   * a name with half of a surrogate pair.
   */
  public static UnportableValues in(byte[] json) {
    UnportableValues found = new UnportableValues();
    return Json.read(
        json,
        parser -> {
          for (JsonToken token = parser.currentToken(); token != null; token = parser.nextToken()) {
            if (token == JsonToken.VALUE_STRING) {
              found.countLoneSurrogates(parser.getText());
            } else if (isOverflowingNumber(parser)) {
              found.count(
                  "the number %s, which is beyond the range of a double"
                      .formatted(normalized(parser.getText())));
            }
          }
          return found;
        });
  }

  /**
   * Whether the current token is a number that CouchDB refuses. Most numbers pass on their text
   * alone, without being converted.
   */
  public static boolean isOverflowingNumber(JsonParser parser) throws IOException {
    if (parser.currentToken() != JsonToken.VALUE_NUMBER_FLOAT) {
      return false;
    }
    int exponent = indexOfExponent(parser);
    if (exponent < 0 && parser.getTextLength() <= MAX_DOUBLE_EXPONENT) {
      return false;
    }
    String text = parser.getText();
    if (text.length() < LONG_NUMBER_CHARACTERS || text.contains(".")) {
      return Double.isInfinite(Double.parseDouble(text));
    }
    double digits = Double.parseDouble(text.substring(0, exponent));
    double power = Math.pow(10, Double.parseDouble(text.substring(exponent + 1)));
    return !Double.isFinite(digits * power);
  }

  /** Describes the first value that occurs more often here than in the other text. */
  public Optional<String> firstAddedTo(UnportableValues before) {
    return counts.entrySet().stream()
        .filter(value -> value.getValue() > before.counts.getOrDefault(value.getKey(), 0))
        .map(Map.Entry::getKey)
        .findFirst();
  }

  private void countLoneSurrogates(String text) {
    if (!Utf8.isWellFormed(text)) {
      text.codePoints()
          .filter(point -> Character.getType(point) == Character.SURROGATE)
          .forEach(
              half ->
                  count("\\u" + Integer.toHexString(half) + ", which is half of a surrogate pair"));
    }
  }

  private void count(String description) {
    if (counts.merge(description, 1, Integer::sum) == 1) {
      RequestBudget.reserveTemporary((long) BYTES_PER_VALUE * counts.size());
    }
  }

  private static int indexOfExponent(JsonParser parser) throws IOException {
    char[] characters = parser.getTextCharacters();
    int offset = parser.getTextOffset();
    for (int i = parser.getTextLength() - 1; i >= 0; i--) {
      if (characters[offset + i] == 'e' || characters[offset + i] == 'E') {
        return i;
      }
    }
    return -1;
  }

  private static String normalized(String number) {
    try {
      return new BigDecimal(number).stripTrailingZeros().toString();
    } catch (NumberFormatException | ArithmeticException hugeExponent) {
      return number;
    }
  }
}
