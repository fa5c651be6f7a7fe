package io.viewstream.views.reduce;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.index.rows.ViewRow;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.Function;

/**
 * Implements {@code _stats}. A value is a number, an object with statistics that were computed
 * earlier, or an array of values. Arrays are combined element by element.
 */
final class StatsAccumulator extends NumericAccumulator {
  /**
   * Stands for one set of statistics in a shape. A shape describes how a value's arrays nest: the
   * shape of {@code [1,[2,3]]} is {@code [#,[#,#]]}.
   */
  private static final String PLACEHOLDER = "#";

  /** The shape once values of different shapes have been added. */
  private static final String MIXED = "?";

  private record Figures(
      BigDecimal sum, BigDecimal count, BigDecimal min, BigDecimal max, BigDecimal squares) {
    static Figures of(BigDecimal number) {
      return new Figures(number, BigDecimal.ONE, number, number, number.multiply(number));
    }

    Figures plus(Figures other) {
      return new Figures(
          sum.add(other.sum),
          count.add(other.count),
          min.min(other.min),
          max.max(other.max),
          squares.add(other.squares));
    }

    void show(JsonBuilder json) {
      json.literal("{\"sum\":").literal(Decimals.show(sum));
      json.literal(",\"count\":").literal(Decimals.show(count));
      json.literal(",\"min\":").literal(Decimals.show(min));
      json.literal(",\"max\":").literal(Decimals.show(max));
      json.literal(",\"sumsqr\":").literal(Decimals.show(squares)).literal("}");
    }
  }

  private final List<Figures> elementFigures = new ArrayList<>(1);
  private String shape = "";

  StatsAccumulator(String view) {
    super(
        view,
        "_stats takes numbers, objects with the numbers sum, count, min, max and sumsqr, and arrays of either.");
  }

  @Override
  void takeValue(ViewRow row, byte[] value) {
    if (Decimals.isNumber(value)) {
      add(PLACEHOLDER, List.of(Figures.of(Decimals.parse(value))));
    } else {
      List<Figures> found = new ArrayList<>();
      add(Json.read(value, parser -> parse(parser, found)), found);
    }
  }

  /**
   * Adds the statistics of each number or object in a value to {@code found}, and returns the
   * value's shape.
   */
  private static String parse(JsonParser parser, List<Figures> found) throws IOException {
    if (parser.hasToken(JsonToken.START_ARRAY)) {
      StringJoiner elements = new StringJoiner(",", "[", "]");
      while (parser.nextToken() != JsonToken.END_ARRAY) {
        elements.add(parse(parser, found));
      }
      return elements.toString();
    }
    found.add(
        parser.currentToken().isNumeric()
            ? Figures.of(parser.getDecimalValue())
            : earlierFigures(parser));
    return PLACEHOLDER;
  }

  private static Figures earlierFigures(JsonParser parser) throws IOException {
    if (!parser.hasToken(JsonToken.START_OBJECT)) {
      throw new Refused();
    }
    Map<String, BigDecimal> numbers = new HashMap<>();
    while (parser.nextToken() != JsonToken.END_OBJECT) {
      String name = parser.currentName();
      if (parser.nextToken().isNumeric()) {
        numbers.put(name, parser.getDecimalValue());
      }
      parser.skipChildren();
    }
    Function<String, BigDecimal> member =
        name -> Optional.ofNullable(numbers.get(name)).orElseThrow(Refused::new);
    return new Figures(
        member.apply("sum"),
        member.apply("count"),
        member.apply("min"),
        member.apply("max"),
        member.apply("sumsqr"));
  }

  private void add(String otherShape, List<Figures> others) {
    if (shape.isEmpty()) {
      shape = otherShape;
      elementFigures.addAll(others);
    } else if (shape.equals(otherShape)) {
      for (int index = 0; index < elementFigures.size(); index++) {
        elementFigures.set(index, elementFigures.get(index).plus(others.get(index)));
      }
    } else {
      shape = MIXED;
      elementFigures.clear();
    }
  }

  @Override
  void mergeState(ByteReader in) {
    String otherShape = in.text();
    List<Figures> others = new ArrayList<>();
    for (int left = in.count(); left > 0; left--) {
      others.add(
          new Figures(
              Decimals.read(in),
              Decimals.read(in),
              Decimals.read(in),
              Decimals.read(in),
              Decimals.read(in)));
    }
    add(otherShape, others);
  }

  @Override
  void writeState(ByteWriter out) {
    out.text(shape).number(elementFigures.size());
    for (Figures each : elementFigures) {
      List.of(each.sum, each.count, each.min, each.max, each.squares)
          .forEach(number -> Decimals.write(number, out));
    }
  }

  @Override
  Optional<String> mismatch() {
    return shape.equals(MIXED)
        ? Optional.of(
            "_stats cannot combine an array with a number, or with an array of another length.")
        : Optional.empty();
  }

  @Override
  byte[] value() {
    Optional<String> mismatch = mismatch();
    if (mismatch.isPresent()) {
      return error(mismatch.get());
    }
    JsonBuilder json = new JsonBuilder(96);
    int from = 0;
    for (Figures figures : elementFigures) {
      int index = shape.indexOf(PLACEHOLDER, from);
      figures.show(json.literal(shape.substring(from, index)));
      from = index + PLACEHOLDER.length();
    }
    return json.literal(shape.substring(from)).toArray();
  }
}
