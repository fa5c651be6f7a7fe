package io.viewstream.common.request;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Prepares users' text for a line of a log. */
public final class LogText {
  /**
   * JSON allows these in a string, but they can end a line, control a terminal or reorder the text,
   * and half of a surrogate pair has no form in UTF-8.
   */
  private static final Pattern UNSAFE = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Cs}\\p{Zl}\\p{Zp}]");

  private LogText() {}

  /** Returns JSON that every reader of lines takes for one line. */
  public static String oneLine(JsonNode json) {
    return UNSAFE
        .matcher(json.toString())
        .replaceAll(
            found ->
                found
                    .group()
                    .chars()
                    .mapToObj("\\\\u%04x"::formatted)
                    .collect(Collectors.joining()));
  }

  /** Cuts a text that has more than so many characters, and marks the cut with three dots. */
  public static String shortened(String text, int characters) {
    if (text.length() <= characters) {
      return text;
    }
    boolean splitsPair = Character.isHighSurrogate(text.charAt(characters - 1));
    return text.substring(0, splitsPair ? characters - 1 : characters) + "...";
  }
}
