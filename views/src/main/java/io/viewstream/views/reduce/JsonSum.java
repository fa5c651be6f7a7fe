package io.viewstream.views.reduce;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.json.JsonBuilder;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/** A sum of numbers, arrays and objects. A number counts as the first element of an array. */
final class JsonSum {
  /** The fewest bytes that a number or a member takes in JSON, not counting a member's name. */
  private static final int CELL_BYTES = 2;

  private final List<BigDecimal> numbers = new ArrayList<>(1);
  private final SortedMap<String, JsonSum> members = new TreeMap<>();
  private boolean hasArray;
  private boolean hasObject;

  /** Throws {@link NumericAccumulator.Refused} for anything that cannot be summed. */
  static JsonSum parse(JsonParser parser) throws IOException {
    JsonSum total = new JsonSum();
    if (parser.hasToken(JsonToken.START_OBJECT)) {
      total.hasObject = true;
      while (parser.nextToken() != JsonToken.END_OBJECT) {
        String name = parser.currentName();
        parser.nextToken();
        total.members.put(name, parse(parser));
      }
    } else if (parser.hasToken(JsonToken.START_ARRAY)) {
      total.hasArray = true;
      while (parser.nextToken() != JsonToken.END_ARRAY) {
        total.numbers.add(number(parser));
      }
    } else {
      total.numbers.add(number(parser));
    }
    return total;
  }

  private static BigDecimal number(JsonParser parser) throws IOException {
    if (!parser.currentToken().isNumeric()) {
      throw new NumericAccumulator.Refused();
    }
    return parser.getDecimalValue();
  }

  /**
   * Adds a number to the element at an index.
   *
   * @return a lower bound on the bytes by which the sum's JSON grew. The total of these bounds does
   *     not depend on the order of the additions.
   */
  int add(int index, BigDecimal number) {
    if (index < numbers.size()) {
      numbers.set(index, numbers.get(index).add(number));
      return 0;
    }
    numbers.add(number);
    return CELL_BYTES;
  }

  /** Adds another sum, and returns the growth as {@link #add(int, BigDecimal)} does. */
  int add(JsonSum other) {
    hasArray |= other.hasArray;
    hasObject |= other.hasObject;
    int growth = 0;
    for (int index = 0; index < other.numbers.size(); index++) {
      growth += add(index, other.numbers.get(index));
    }
    for (Map.Entry<String, JsonSum> member : other.members.entrySet()) {
      JsonSum mine = members.get(member.getKey());
      if (mine == null) {
        mine = new JsonSum();
        members.put(member.getKey(), mine);
        growth += CELL_BYTES + member.getKey().length();
      }
      growth += mine.add(member.getValue());
    }
    return growth;
  }

  /** Tells whether, at any depth, an object was added to a number or an array. */
  boolean isMixed() {
    return hasObject
        && (hasArray || !numbers.isEmpty() || members.values().stream().anyMatch(JsonSum::isMixed));
  }

  JsonBuilder show(JsonBuilder json) {
    String separator = "";
    if (hasObject) {
      json.literal("{");
      for (Map.Entry<String, JsonSum> member : members.entrySet()) {
        member.getValue().show(json.literal(separator).string(member.getKey()).literal(":"));
        separator = ",";
      }
      return json.literal("}");
    }
    json.literal(hasArray ? "[" : "");
    for (BigDecimal number : numbers) {
      json.literal(separator).literal(Decimals.show(number));
      separator = ",";
    }
    return json.literal(hasArray ? "]" : "");
  }

  void write(ByteWriter out) {
    out.flag(hasArray).flag(hasObject).number(numbers.size());
    numbers.forEach(number -> Decimals.write(number, out));
    out.number(members.size());
    members.forEach(
        (name, member) -> {
          out.number(name.length());
          name.chars().forEach(out::number); // A name with a lone surrogate has no UTF-8 form.
          member.write(out);
        });
  }

  static JsonSum read(ByteReader in) {
    JsonSum total = new JsonSum();
    total.hasArray = in.flag();
    total.hasObject = in.flag();
    for (int left = in.count(); left > 0; left--) {
      total.numbers.add(Decimals.read(in));
    }
    for (int left = in.count(); left > 0; left--) {
      char[] name = new char[in.count()];
      for (int i = 0; i < name.length; i++) {
        name[i] = (char) in.count();
      }
      total.members.put(new String(name), read(in));
    }
    return total;
  }
}
