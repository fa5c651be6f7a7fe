package io.viewstream.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.files.ReadOptions.ColumnType;
import io.viewstream.files.ReadOptions.Decimal;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Turns a cell's text into the JSON value of its column's type. */
final class CellParser {
  private static final Pattern PLAIN =
      Pattern.compile("([-+]?)(?=\\.?\\d)0*(\\d*)(\\.\\d+)?([eE][-+]?\\d{1,4})?");
  private static final Pattern GROUPED =
      Pattern.compile("[-+]?[1-9]\\d{0,2}(_\\d{2,3}){0,20}_\\d{3}(\\.\\d+)?");
  private static final Pattern POINT_MAY_GROUP =
      Pattern.compile("[-+\u2212]?[1-9]\\d{0,2}\\.\\d{3}");
  private static final Pattern SEPARATOR_BESIDE_POINT = Pattern.compile("[,'\u2019\\h]");
  private static final Pattern SEPARATOR_BESIDE_COMMA = Pattern.compile("[.'\u2019\\h]");

  private final Optional<Decimal> decimal;
  private final boolean pointMayGroup;

  /**
   * Creates a parser.
   *
   * @param pointMayGroup whether {@code 1.234} is refused while the decimal sign is not known
   */
  CellParser(Optional<Decimal> decimal, boolean pointMayGroup) {
    this.decimal = decimal;
    this.pointMayGroup = pointMayGroup;
  }

  static boolean looksLikeNumber(String cell) {
    return cell.matches("-?(0|[1-9]\\d{0,14})(\\.\\d+)?");
  }

  /** Returns the cell as JSON. Throws {@code bad_request} if its text is not of the type. */
  byte[] value(String column, ColumnType type, String cell) {
    if (type != ColumnType.TEXT && cell.isBlank()) {
      return "null".getBytes(UTF_8);
    }
    return switch (type) {
      case TEXT -> new JsonBuilder(cell.length() + 2).string(cell).toArray();
      case NUMBER -> number(column, cell.strip()).getBytes(UTF_8);
      case BOOLEAN -> booleanValue(column, cell.strip()).getBytes(UTF_8);
      case JSON -> json(column, cell);
    };
  }

  private String number(String column, String cell) {
    if (decimal.isPresent()) {
      return number(cell, decimal.get())
          .orElseThrow(() -> invalid(column, cell, "is not a number."));
    }
    Optional<String> plain = plain(cell.replace('\u2212', '-'));
    if (plain.isPresent() && !(pointMayGroup && mayBeGrouped(cell))) {
      return plain.get();
    }
    Optional<String> withPoint = number(cell, Decimal.POINT);
    Optional<String> withComma = number(cell, Decimal.COMMA);
    if (withPoint.isPresent() && withPoint.equals(withComma)) {
      return withPoint.get();
    }
    throw invalid(
        column,
        cell,
        withPoint.isPresent() || withComma.isPresent()
            ? "can be read in more than one way. Pass --decimal point or --decimal comma."
            : "is not a number.");
  }

  /** Returns the cell as a JSON number, or empty if it is none with this decimal sign. */
  static Optional<String> number(String cell, Decimal sign) {
    String text =
        (sign == Decimal.COMMA ? SEPARATOR_BESIDE_COMMA : SEPARATOR_BESIDE_POINT)
            .matcher(cell.replace('\u2212', '-'))
            .replaceAll("_")
            .replace(',', '.');
    return plain(
        GROUPED.matcher(text).matches() && !cell.contains("_") ? text.replace("_", "") : text);
  }

  /** Whether the cell is like {@code 1.234}, whose point may separate thousands. */
  static boolean mayBeGrouped(String cell) {
    return POINT_MAY_GROUP.matcher(cell).matches();
  }

  private static Optional<String> plain(String text) {
    Matcher plain = PLAIN.matcher(text);
    return !plain.matches()
        ? Optional.empty()
        : Optional.of(
            plain.group(1).replace("+", "")
                + (plain.group(2).isEmpty() ? "0" : plain.group(2))
                + Objects.toString(plain.group(3), "")
                + Objects.toString(plain.group(4), ""));
  }

  private static String booleanValue(String column, String cell) {
    return switch (cell.toLowerCase(Locale.ROOT)) {
      case "true", "yes", "1" -> "true";
      case "false", "no", "0" -> "false";
      default -> throw invalid(column, cell, "is none of true, false, yes, no, 1 and 0.");
    };
  }

  private static byte[] json(String column, String cell) {
    byte[] json = cell.getBytes(UTF_8);
    try {
      Json.parse(json);
    } catch (ApiException e) {
      throw invalid(column, cell, "is not JSON.");
    }
    return new JsonBuilder(json.length).compact(json, 0, json.length).toArray();
  }

  private static ApiException invalid(String column, String cell, String fault) {
    return ErrorCode.BAD_REQUEST.because(
        "`%s` in the column `%s` %s"
            .formatted(cell.length() > 60 ? cell.substring(0, 60) + "..." : cell, column, fault));
  }
}
