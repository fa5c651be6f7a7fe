package io.viewstream.files;

import io.viewstream.files.ReadOptions.ColumnType;
import io.viewstream.files.ReadOptions.Decimal;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.EnumSet;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** Looks at every cell of one column, to find its decimal sign and the type that loses nothing. */
final class ColumnSurvey {
  /** A double, and so JavaScript, holds every number with up to this many digits. */
  private static final int SAFE_DIGITS = 15;

  /** No longer cell is a number that a double holds exactly. */
  private static final int MAX_NUMBER_CHARACTERS = 40;

  /**
   * A column that is known to be text is looked at only this far, to see whether it is mostly
   * numbers.
   */
  private static final int COUNTED_CELLS = 100;

  /**
   * Match the numbers that say nothing more than their value. That leaves out {@code 007} and
   * {@code +47}, and codes such as {@code 12E3}.
   */
  private static final Map<Decimal, Pattern> LOSSLESS =
      Map.of(Decimal.POINT, lossless(".", ","), Decimal.COMMA, lossless(",", "."));

  private static final Pattern PLAIN = Pattern.compile("[-+\u2212.\\deE]+");

  /** The signs with which every number so far can be read. */
  private final Set<Decimal> possible = EnumSet.allOf(Decimal.class);

  /** The signs with which every cell so far is a number that loses nothing. */
  private final Set<Decimal> lossless = EnumSet.allOf(Decimal.class);

  /** The signs that some cell has. */
  private final Set<Decimal> seen = EnumSet.noneOf(Decimal.class);

  /** As {@link #possible}, for the cells of the current file alone. */
  private Set<Decimal> possibleInFile = EnumSet.allOf(Decimal.class);

  private boolean fileHasSign;
  private boolean someFileLeavesDoubt;
  private final boolean declaredNumber;
  private boolean filled;
  private boolean booleans = true;
  private boolean plain = true;
  private boolean mayBeGrouped;
  private long numberCells;
  private long wordCells;
  private String firstWord = "";

  /** A column that the user has declared as numbers needs its sign even if some cells are words. */
  ColumnSurvey(boolean declaredNumber) {
    this.declaredNumber = declaredNumber;
  }

  private static Pattern lossless(String sign, String separator) {
    String whole = "(0|[1-9]\\d*|[1-9]\\d{0,2}([" + separator + "'\u2019\\h]\\d{3})+)";
    return Pattern.compile(
        "[-\u2212]?" + whole + "([" + sign + "]\\d+([eE][-+]?\\d{1,2})?|[eE][-+]\\d{1,2})?");
  }

  void add(String text, boolean pointMayGroup) {
    String cell = text.strip();
    if (cell.isEmpty()) {
      return;
    }
    filled = true;
    booleans &= cell.equalsIgnoreCase("true") || cell.equalsIgnoreCase("false");
    if (lossless.isEmpty() && !declaredNumber && numberCells + wordCells >= COUNTED_CELLS) {
      return;
    }
    Set<Decimal> readable = EnumSet.noneOf(Decimal.class);
    for (Decimal sign : Decimal.values()) {
      Optional<String> number = CellParser.number(cell, sign);
      number.ifPresent(unused -> readable.add(sign));
      if (number.isEmpty() || !losesNothing(cell, sign, number.get())) {
        lossless.remove(sign);
      }
      if (cell.indexOf(sign == Decimal.POINT ? '.' : ',') >= 0) {
        seen.add(sign);
        fileHasSign = true;
      }
    }
    if (!readable.isEmpty()) {
      possible.retainAll(readable);
      possibleInFile.retainAll(readable);
      numberCells++;
    } else if (wordCells++ == 0) {
      firstWord =
          cell.substring(
              0,
              cell.offsetByCodePoints(
                  0, Math.min(cell.codePointCount(0, cell.length()), MAX_NUMBER_CHARACTERS)));
    }
    plain &= PLAIN.matcher(cell).matches();
    mayBeGrouped |= pointMayGroup && CellParser.mayBeGrouped(cell);
  }

  /** Files may differ in their signs, so one file cannot settle the doubt that another leaves. */
  void endFile() {
    someFileLeavesDoubt |= fileHasSign && possibleInFile.size() == 2;
    fileHasSign = false;
    possibleInFile = EnumSet.allOf(Decimal.class);
  }

  private static boolean losesNothing(String cell, Decimal sign, String number) {
    if (cell.length() > MAX_NUMBER_CHARACTERS
        || !Objects.requireNonNull(LOSSLESS.get(sign)).matcher(cell).matches()) {
      return false;
    }
    BigDecimal exact = new BigDecimal(number);
    // A longer whole number is usually an id. A longer fraction is usually a double, printed in
    // full.
    return exact.precision() <= SAFE_DIGITS
        || (exact.scale() > 0
            && new BigDecimal(exact.doubleValue())
                    .round(new MathContext(exact.precision()))
                    .compareTo(exact)
                == 0);
  }

  /** Returns the decimal sign, if the cells leave no doubt about it. */
  Optional<Decimal> decimal() {
    return possible.size() == 1 && !someFileLeavesDoubt
        ? Optional.of(possible.iterator().next())
        : Optional.empty();
  }

  /**
   * Returns the type that loses nothing. Digits in groups count as a number only if the user has
   * named the decimal sign or some cell has it, because telephone numbers and IP addresses look the
   * same.
   */
  ColumnType guess(Optional<Decimal> given) {
    if (!filled || booleans) {
      return filled ? ColumnType.BOOLEAN : ColumnType.TEXT;
    }
    boolean numbers =
        given.isPresent()
            ? lossless.contains(given.get())
            : (plain && !mayBeGrouped && lossless.contains(Decimal.POINT))
                || decimal().filter(lossless::contains).filter(seen::contains).isPresent();
    return numbers ? ColumnType.NUMBER : ColumnType.TEXT;
  }

  /** Returns the start of the first cell that is no number, if most cells are numbers. */
  Optional<String> wordAmongNumbers() {
    return wordCells > 0 && numberCells > wordCells ? Optional.of(firstWord) : Optional.empty();
  }

  /** Whether the cells are numbers with either sign, and their values depend on which it is. */
  boolean lacksOnlyItsSign() {
    return lossless.size() == 2 && !seen.isEmpty();
  }
}
