package io.viewstream.common.settings;

import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The declaration of one setting.
 *
 * @param values what the setting accepts, in words, for the reference and for errors
 * @param parser throws {@link IllegalArgumentException} for text outside {@code values}
 */
public record Setting<T>(
    String section,
    String key,
    String defaultText,
    String values,
    String description,
    Function<String, T> parser) {

  public static Setting<Integer> integer(
      String section, String key, int fallback, int min, int max, String description) {
    return new Setting<>(
        section,
        key,
        String.valueOf(fallback),
        min + " to " + max,
        description,
        text -> {
          int value = Integer.parseInt(text);
          if (value < min || value > max) {
            throw new IllegalArgumentException(text);
          }
          return value;
        });
  }

  public static Setting<Boolean> flag(
      String section, String key, boolean fallback, String description) {
    return new Setting<>(
        section,
        key,
        String.valueOf(fallback),
        "true or false",
        description,
        text ->
            switch (text.toLowerCase(Locale.ROOT)) {
              case "true" -> true;
              case "false" -> false;
              default -> throw new IllegalArgumentException(text);
            });
  }

  /**
   * Declares a flag whose default depends on another setting. Its value is empty unless the user
   * gives one.
   */
  public static Setting<Optional<Boolean>> optionalFlag(
      String section, String key, String description) {
    Setting<Boolean> flag = flag(section, key, false, description);
    return new Setting<>(
        section,
        key,
        "",
        flag.values,
        description,
        text -> Optional.of(text).filter(value -> !value.isEmpty()).map(flag.parser));
  }

  public static Setting<String> text(
      String section, String key, String fallback, String description) {
    return new Setting<>(section, key, fallback, "text", description, text -> text);
  }

  /** Declares a text setting that has no default. Its value is empty unless the user gives one. */
  public static Setting<Optional<String>> optional(String section, String key, String description) {
    return new Setting<>(
        section,
        key,
        "",
        "text",
        description,
        text -> Optional.of(text).filter(value -> !value.isEmpty()));
  }

  /** Declares a positive duration, which is written as a whole number and a unit. */
  public static Setting<Duration> duration(
      String section, String key, String fallback, String description) {
    return new Setting<>(
        section, key, fallback, "a duration in ms, s, m or h", description, Setting::parseDuration);
  }

  /** Declares a duration that may be zero, which is its default. */
  public static Setting<Duration> delay(String section, String key, String description) {
    return new Setting<>(
        section,
        key,
        "0",
        "0, or a duration in ms, s, m or h",
        description,
        text -> text.matches("0 *(ms|s|m|h)?") ? Duration.ZERO : parseDuration(text));
  }

  private static Duration parseDuration(String text) {
    Matcher parts = Pattern.compile("([1-9][0-9]{0,5}) *(ms|s|m|h)").matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException(text);
    }
    long amount = Long.parseLong(parts.group(1));
    return switch (parts.group(2)) {
      case "ms" -> Duration.ofMillis(amount);
      case "s" -> Duration.ofSeconds(amount);
      case "m" -> Duration.ofMinutes(amount);
      default -> Duration.ofHours(amount);
    };
  }

  /** Returns the items of a list, without the white space around them and without empty ones. */
  public static List<String> splitAtCommas(String text) {
    return Stream.of(text.split(",", -1))
        .map(String::strip)
        .filter(item -> !item.isEmpty())
        .toList();
  }

  /** Returns the same declaration under another section. */
  public Setting<T> inSection(String other) {
    return new Setting<>(other, key, defaultText, values, description, parser);
  }

  /** Returns the name as messages show it, such as {@code [store] lanes}. */
  public String name() {
    return "[" + section + "] " + key;
  }
}
