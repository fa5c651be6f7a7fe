package io.viewstream.mango.plan;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.apple.foundationdb.tuple.Tuple;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.collation.CollatedStrings;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.mango.json.JsonSlice;
import io.viewstream.mango.selector.Comparison;
import io.viewstream.store.KeyRange;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A range of the values of one field.
 *
 * @param single whether it holds just one value
 */
record Interval(Bound low, Bound high, boolean single) {
  /**
   * One end of an interval.
   *
   * @param key the point among the encoded values at which the interval begins or ends
   * @param value what {@code _explain} shows; null at an open end
   */
  record Bound(byte[] key, @Nullable JsonSlice value, boolean inclusive) {}

  private static final Bound LOWEST = new Bound(new byte[0], null, true);
  private static final Bound HIGHEST = new Bound(Subspace.above(new byte[0]), null, true);

  static final Interval ALL = new Interval(LOWEST, HIGHEST, false);

  private static final JsonSlice EMPTY_ARRAY = JsonSlice.of(Json.array());
  private static final JsonSlice EMPTY_OBJECT = JsonSlice.of(Json.object());

  /** All arrays, which sort between the strings and the objects. */
  static final Interval ARRAYS =
      new Interval(
          new Bound(Collation.ICU.encode(EMPTY_ARRAY.toArray()), EMPTY_ARRAY, true),
          new Bound(Collation.ICU.encode(EMPTY_OBJECT.toArray()), EMPTY_OBJECT, false),
          false);

  /**
   * Returns the values that stand in a relation to an operand.
   *
   * @param ofIds whether the values are the ids of {@code _all_docs}, and not view keys
   */
  static List<Interval> of(Comparison comparison, JsonSlice operand, boolean ofIds) {
    if (ofIds && operand.type() != JsonSlice.Type.STRING) {
      return comparison.holds(1) ? List.of(ALL) : List.of(); // Ids are above all other types.
    }
    byte[] key = ofIds ? idKey(operand.text()) : Collation.ICU.encode(operand.toArray());
    byte[] above = Subspace.above(key);
    Interval below = new Interval(LOWEST, new Bound(key, operand, false), false);
    Interval beyond = new Interval(new Bound(above, operand, false), HIGHEST, false);
    Bound from = new Bound(key, operand, true);
    Bound through = new Bound(above, operand, true);
    return switch (comparison) {
      case LT -> List.of(below);
      case LTE -> List.of(new Interval(LOWEST, through, false));
      case EQ -> List.of(new Interval(from, through, true));
      case NE -> List.of(below, beyond);
      case GTE -> List.of(new Interval(from, HIGHEST, false));
      case GT -> List.of(beyond);
    };
  }

  /** Among view keys the result also holds strings that do not begin with the prefix. */
  static Interval beginningWith(String prefix, boolean ofIds) {
    KeyRange keys = ofIds ? idsBeginningWith(prefix) : CollatedStrings.keysBeginningWith(prefix);
    return new Interval(
        new Bound(keys.begin(), JsonSlice.of(TextNode.valueOf(prefix)), true),
        new Bound(keys.end(), JsonSlice.of(TextNode.valueOf(prefix + "\uffff")), true),
        false);
  }

  static KeyRange idsBeginningWith(String prefix) {
    byte[] key = idKey(prefix);
    return KeyRange.startingWith(Arrays.copyOf(key, key.length - 1));
  }

  /** An unpaired surrogate becomes a question mark, as it does when a selector compares ids. */
  private static byte[] idKey(String id) {
    return Tuple.from(new String(id.getBytes(UTF_8), UTF_8)).pack();
  }

  boolean isAll() {
    return low.value == null && high.value == null;
  }

  boolean isEmpty() {
    return Arrays.compareUnsigned(low.key, high.key) >= 0;
  }

  Interval intersect(Interval other) {
    return new Interval(
        Arrays.compareUnsigned(low.key, other.low.key) >= 0 ? low : other.low,
        Arrays.compareUnsigned(high.key, other.high.key) <= 0 ? high : other.high,
        single || other.single);
  }
}
