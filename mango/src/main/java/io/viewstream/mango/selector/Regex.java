package io.viewstream.mango.selector;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.mango.json.DocumentBudget;
import io.viewstream.mango.json.JsonSlice;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/**
 * The pattern of a {@code $regex}. As in CouchDB, it has PCRE's syntax, and matches the bytes of a
 * string's UTF-8 unless it begins with {@code (*UTF8)}.
 */
public final class Regex {
  private static final int MAX_LENGTH = 10_000;
  private static final int COMPILED_BYTES_PER_CHARACTER = 100;
  private static final Pattern OPTIONS = Pattern.compile("(?:\\(\\*(?:UTF8?|UCP)\\)){0,2}");

  private final String source;
  private final Pattern pattern;
  private final boolean matchesCharacters;

  private Regex(String source, Pattern pattern, boolean matchesCharacters) {
    this.source = source;
    this.pattern = pattern;
    this.matchesCharacters = matchesCharacters;
  }

  /** Throws {@code bad_arg} if the pattern is invalid or too long. */
  static Regex compile(String source) {
    if (source.length() > MAX_LENGTH) {
      throw invalid("It may have at most " + MAX_LENGTH + " characters");
    }
    RequestBudget.reserve((long) COMPILED_BYTES_PER_CHARACTER * source.length());
    Matcher leading = OPTIONS.matcher(source);
    String options = leading.lookingAt() ? leading.group() : "";
    boolean characters = options.contains("UTF");
    String rest = source.substring(options.length());
    int flags =
        Pattern.UNIX_LINES
            | (characters ? Pattern.UNICODE_CASE : 0)
            | (options.contains("UCP") ? Pattern.UNICODE_CHARACTER_CLASS : 0);
    try {
      String translated =
          PcreTranslator.translate(
              characters ? rest : new String(rest.getBytes(UTF_8), ISO_8859_1));
      return new Regex(source, Pattern.compile(translated, flags), characters);
    } catch (PatternSyntaxException e) {
      throw invalid(e.getDescription());
    }
  }

  private static ApiException invalid(String cause) {
    return ErrorCode.BAD_ARG.because("Bad argument for operator $regex. " + cause + ".");
  }

  boolean isFoundIn(JsonSlice string, DocumentBudget budget) {
    budget.visit(string.length());
    CharSequence text =
        new CountedText(matchesCharacters ? string.text() : string.textAsBytes(), budget);
    try {
      // With transparent bounds, each lookahead asks for the text's length, and so is counted.
      return pattern.matcher(text).useTransparentBounds(true).find();
    } catch (StackOverflowError e) {
      throw tooComplex(
          "repeats a group too often for one string. Repeat a character class instead, as in [ab]* for (a|b)*");
    }
  }

  private ApiException tooComplex(String cause) {
    return ErrorCode.REGEX_TOO_COMPLEX.because("The $regex `" + source + "` " + cause + ".");
  }

  /** Returns the pattern as it was given. */
  @Override
  public String toString() {
    return source;
  }

  /** A text that counts each access to it as a step, which is the only way to stop a matcher. */
  private final class CountedText implements CharSequence {
    private final String text;
    private final DocumentBudget budget;

    CountedText(String text, DocumentBudget budget) {
      this.text = text;
      this.budget = budget;
    }

    @Override
    public char charAt(int index) {
      step();
      return text.charAt(index);
    }

    @Override
    public int length() {
      step();
      return text.length();
    }

    private void step() {
      if (!budget.takeRegexStep()) {
        throw tooComplex(
            "was stopped, because it backtracks too much on one document. Avoid nested repeats such as (a+)+");
      }
    }

    @Override
    public CharSequence subSequence(int start, int end) {
      return text.subSequence(start, end);
    }

    @Override
    public String toString() {
      return text;
    }
  }
}
