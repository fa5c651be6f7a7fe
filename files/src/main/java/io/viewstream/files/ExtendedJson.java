package io.viewstream.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.time.Instant;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Replaces the objects in which MongoDB's exports wrap ids, dates and numbers, such as {@code
 * {"$oid":"..."}}, by plain values. Wrappers that JSON has no value for, such as {@code $binary},
 * stay.
 */
final class ExtendedJson {
  /** It cannot match inside a string, where quotes are escaped. The JSON has no white space. */
  private static final Pattern WRAPPER =
      Pattern.compile(
          String.join(
              "|",
              "\\{\"\\$(?:oid|uuid|date)\":(?<text>\"[^\"\\\\]{0,100}\")}",
              "\\{\"\\$date\":(?<millis>-?\\d{1,16})}",
              "\\{\"\\$date\":\\{\"\\$numberLong\":\"(?<wrappedMillis>-?\\d{1,16})\"}}",
              "\\{\"\\$number(?:Int|Long|Double|Decimal)\":\"(?<number>-?(?:0|[1-9]\\d{0,99})(?:\\.\\d{1,99})?(?:[eE][-+]?\\d{1,4})?)\"}"));

  private ExtendedJson() {}

  /** Returns the value without its wrappers. If it has none, it returns the same array. */
  static byte[] unwrap(byte[] json) {
    if (json[0] != '{' && json[0] != '[') {
      return json;
    }
    Matcher wrapper = WRAPPER.matcher(new String(json, ISO_8859_1));
    StringBuilder plain = new StringBuilder();
    while (wrapper.find()) {
      wrapper.appendReplacement(plain, Matcher.quoteReplacement(valueOf(wrapper)));
    }
    return plain.isEmpty() ? json : wrapper.appendTail(plain).toString().getBytes(ISO_8859_1);
  }

  private static String valueOf(Matcher wrapper) {
    String millis =
        Optional.ofNullable(wrapper.group("millis")).orElse(wrapper.group("wrappedMillis"));
    return millis != null
        ? "\"" + Instant.ofEpochMilli(Long.parseLong(millis)) + "\""
        : Objects.requireNonNullElse(wrapper.group("text"), wrapper.group("number"));
  }
}
