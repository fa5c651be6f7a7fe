package io.viewstream.mango.selector;

import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;
import org.jspecify.annotations.Nullable;

/**
 * Rewrites a PCRE pattern for {@link Pattern}, where their syntaxes differ. What Java lacks, such
 * as recursion and conditions, is left for its compiler to refuse.
 */
final class PcreTranslator {
  /**
   * An empty lookahead, which changes no match but counts as a step. One ends each alternative and
   * follows each repeat, so that even backtracking that reads no text is stopped.
   */
  private static final String STEP = "(?=)";

  private static final int MAX_REPEATS = 65_535;

  /** A search finds the same strings without this beginning, and takes linear time. */
  private static final Pattern LEADING_ANYTHING =
      Pattern.compile("^(\\(\\?[ims]+\\))?\\.\\*\\??(?![*+?{])");

  private static final Pattern REPEAT = Pattern.compile("(?:[*+?]|\\{(\\d+)(?:,(\\d*))?})([+?]?)");
  private static final Pattern NAMED_GROUP = Pattern.compile("\\(\\?(?:P?<(\\w+)>|'(\\w+)')");
  private static final Pattern NAMED_REFERENCE =
      Pattern.compile("\\(\\?P=(\\w+)\\)|\\\\k[<{'](\\w+)[>}']");
  private static final Pattern NUMBERED_REFERENCE = Pattern.compile("\\\\g(?:\\{(\\d+)}|(\\d+))");
  private static final Pattern FLAGS = Pattern.compile("\\(\\?([imsxU]*)(?:-([imsxU]*))?([:)])");
  private static final Pattern GROUP = Pattern.compile("\\((?:\\?(?:[=!>]|<[=!])|(?![?*]))");
  private static final Pattern COMMENT = Pattern.compile("\\(\\?#[^)]*\\)");
  private static final Pattern LAYOUT = Pattern.compile("\\s+|#[^\\n]*");
  private static final Pattern QUOTED = Pattern.compile("\\\\Q(.*?)(?:\\\\E|\\z)", Pattern.DOTALL);
  private static final Pattern PROPERTY = Pattern.compile("\\\\([pP])\\{(\\^?)(\\w+)}");
  private static final Pattern ESCAPE = Pattern.compile("\\\\(?:x\\{\\w+}|c.|.?)", Pattern.DOTALL);
  private static final Pattern CLASS_START = Pattern.compile("\\[(\\^?)(]?)");
  private static final Pattern POSIX_CLASS = Pattern.compile("\\[:(\\^?)([a-z]+):]");

  private final String source;
  private final Matcher token;
  private final StringBuilder out = new StringBuilder();
  private int position;
  private boolean ignoresLayout;

  private PcreTranslator(String source) {
    this.source = source;
    this.token = REPEAT.matcher(source);
  }

  static String translate(String pattern) {
    PcreTranslator translator =
        new PcreTranslator(LEADING_ANYTHING.matcher(pattern).replaceFirst("$1"));
    while (translator.position < translator.source.length()) {
      translator.next();
    }
    return translator.out.toString();
  }

  private void next() {
    if (take(COMMENT) || (ignoresLayout && take(LAYOUT))) {
      return;
    }
    if (take(REPEAT)) {
      requireFewRepeats(token.group(1));
      requireFewRepeats(token.group(2));
      out.append(token.group()).append(STEP);
    } else if (take(NAMED_GROUP)) {
      out.append("(?<").append(groupName()).append('>');
    } else if (take(NAMED_REFERENCE)) {
      out.append("\\k<").append(groupName()).append('>');
    } else if (take(NUMBERED_REFERENCE)) {
      out.append("(?:\\").append(eitherGroup()).append(')');
    } else if (take(FLAGS)) {
      flags(token.group(1), Objects.requireNonNullElse(token.group(2), ""), token.group(3));
    } else if (take(GROUP)) {
      out.append(token.group());
    } else if (take(CLASS_START)) {
      characterClass();
    } else if (!escape()) {
      char next = source.charAt(position++);
      switch (next) {
        case '(' -> throw invalid("Recursion, conditions and verbs are not supported");
        case '|', ')' -> out.append(STEP).append(next);
        case '{' -> out.append("\\{");
        default -> out.append(next);
      }
    }
  }

  /**
   * Java's own flag x would also ignore spaces within classes, so layout is removed here. Its flag
   * U means something else, and PCRE's only changes which match is found, so it is dropped.
   */
  private void flags(String on, String off, String end) {
    ignoresLayout = on.contains("x") || (ignoresLayout && !off.contains("x"));
    out.append("(?").append((on + "-" + off).replaceAll("[xU]", "")).append(end);
  }

  /** Within a class, Java gives a meaning to {@code [} and {@code &&}, and PCRE does not. */
  private void characterClass() {
    out.append('[').append(token.group(1)).append(token.group(2).isEmpty() ? "" : "\\]");
    while (position < source.length()) {
      if (take(POSIX_CLASS)) {
        out.append(posixClass(token.group(2), !token.group(1).isEmpty()));
      } else if (!escape()) {
        char next = source.charAt(position++);
        out.append(next == '[' || next == '&' ? "\\" : "").append(next);
        if (next == ']') {
          return;
        }
      }
    }
  }

  private static String posixClass(String name, boolean negated) {
    if (name.equals("word")) {
      return negated ? "\\W" : "\\w";
    }
    String property =
        switch (name) {
          case "ascii" -> "ASCII";
          case "xdigit" -> "XDigit";
          default -> Character.toUpperCase(name.charAt(0)) + name.substring(1);
        };
    return (negated ? "\\P{" : "\\p{") + property + "}";
  }

  /** Translates the escape at the position, and returns whether there was one. */
  private boolean escape() {
    if (take(QUOTED)) {
      out.append(Pattern.quote(token.group(1)));
    } else if (take(PROPERTY)) {
      boolean positive = token.group(1).equals("p") == token.group(2).isEmpty();
      out.append(positive ? "\\p{Is" : "\\P{Is").append(token.group(3)).append('}');
    } else if (take(ESCAPE)) {
      out.append(token.group());
    } else {
      return false;
    }
    return true;
  }

  /** Java allows neither an underscore nor a leading digit in a group's name. */
  private String groupName() {
    return "g" + eitherGroup().replace("U", "UU").replace("_", "Ux");
  }

  private String eitherGroup() {
    return Objects.requireNonNullElse(token.group(1), token.group(2));
  }

  private void requireFewRepeats(@Nullable String count) {
    if (count != null
        && !count.isEmpty()
        && (count.length() > 5 || Integer.parseInt(count) > MAX_REPEATS)) {
      throw invalid("A repeat count may be at most " + MAX_REPEATS);
    }
  }

  private PatternSyntaxException invalid(String cause) {
    return new PatternSyntaxException(cause, source, position);
  }

  /** Moves past a token if one is at the position, and leaves its groups in {@link #token}. */
  private boolean take(Pattern kind) {
    boolean found = token.usePattern(kind).region(position, source.length()).lookingAt();
    if (found) {
      position = token.end();
    }
    return found;
  }
}
