package io.viewstream.mango.index;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.collation.Collation;
import io.viewstream.mango.json.DocumentBudget;
import io.viewstream.mango.json.FieldPath;
import io.viewstream.mango.json.JsonSlice;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * One field of an index. A step {@code []}, as in {@code tags.[]} or {@code items.[].sku}, stands
 * for each element of an array. CouchDB takes that step for the name of a member, so there such an
 * index has no rows and no query chooses it.
 *
 * @param path the field, or the array if the index holds its elements
 * @param inElement present if the index holds the array's elements. It is the part of each that is
 *     indexed.
 */
public record IndexField(FieldPath path, Optional<FieldPath> inElement) {
  public static final String EACH_ELEMENT = "[]";

  /** The memory that a value takes until it has become the key of a row, besides its bytes. */
  private static final int BYTES_PER_VALUE = 200;

  static IndexField parse(String name) {
    FieldPath whole = FieldPath.parse(name);
    List<String> steps = FieldPath.split(name);
    int each = steps.indexOf(EACH_ELEMENT);
    if (each < 0) {
      return new IndexField(whole, Optional.empty());
    }
    if (each == 0 || each != steps.lastIndexOf(EACH_ELEMENT)) {
      throw ErrorCode.INVALID_INDEX.because(
          "The field `" + name + "` may have one step `[]`, after the name of an array.");
    }
    String rest = String.join(".", steps.subList(each + 1, steps.size()));
    return new IndexField(
        FieldPath.parse(String.join(".", steps.subList(0, each))),
        Optional.of(rest.isEmpty() ? FieldPath.SELF : FieldPath.parse(rest)));
  }

  public boolean holdsElements() {
    return inElement.isPresent();
  }

  /** Whether the index holds the value of this very field. */
  public boolean is(FieldPath field) {
    return inElement.isEmpty() && path.equals(field);
  }

  /**
   * Returns the values that a document has. Elements with the same view key give one value. It
   * stops as soon as it has more than {@code maxValues}.
   */
  List<JsonSlice> valuesOf(JsonSlice document, long maxValues, DocumentBudget budget) {
    JsonSlice value = path.find(document, budget);
    if (value == null || (holdsElements() && value.type() != JsonSlice.Type.ARRAY)) {
      return List.of();
    }
    if (!holdsElements()) {
      return List.of(value);
    }
    Map<byte[], JsonSlice> byKey = new TreeMap<>(Arrays::compareUnsigned);
    Iterator<JsonSlice> elements = value.children(budget);
    while (elements.hasNext() && byKey.size() <= maxValues) {
      JsonSlice part = inElement.orElseThrow().find(elements.next(), budget);
      if (part != null && byKey.putIfAbsent(Collation.ICU.encode(part.toArray()), part) == null) {
        RequestBudget.reserveTemporary((long) BYTES_PER_VALUE * byKey.size());
      }
    }
    return List.copyOf(byKey.values());
  }
}
