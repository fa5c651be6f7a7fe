package io.viewstream.mango.selector;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.mango.json.DocumentBudget;
import io.viewstream.mango.json.JsonSlice;
import io.viewstream.mango.json.ValueOrder;
import java.util.BitSet;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/**
 * The argument of {@code $in}, {@code $nin} or {@code $all}.
 *
 * @param json the values as they were given
 * @param sorted the values in order and without repeats, so that a search takes logarithmic time
 * @param plainStrings the values, if all of them are plain strings. Another plain string can be
 *     looked up among these without the collator.
 */
public record ValueList(
    JsonNode json, List<JsonSlice> sorted, ValueOrder order, Optional<Set<String>> plainStrings) {
  static ValueList of(JsonNode array, ValueOrder order) {
    Set<JsonSlice> sorted = new TreeSet<>(order);
    array.forEach(value -> sorted.add(JsonSlice.of(value)));
    Optional<Set<String>> plainStrings =
        sorted.stream().allMatch(JsonSlice::isPlainString)
            ? Optional.of(sorted.stream().map(JsonSlice::text).collect(Collectors.toSet()))
            : Optional.empty();
    return new ValueList(array, List.copyOf(sorted), order, plainStrings);
  }

  boolean contains(JsonSlice value, DocumentBudget budget) {
    if (plainStrings.isPresent() && value.type() == JsonSlice.Type.STRING) {
      budget.visit(value.length());
      if (value.isPlainString()) {
        return plainStrings.get().contains(value.text());
      }
    }
    return indexOf(value, budget) >= 0;
  }

  private int indexOf(JsonSlice value, DocumentBudget budget) {
    return Collections.binarySearch(
        sorted, value, (left, right) -> order.compare(left, right, budget));
  }

  boolean areAllIn(JsonSlice array, DocumentBudget budget) {
    BitSet found = new BitSet();
    for (Iterator<JsonSlice> elements = array.children(budget); elements.hasNext(); ) {
      int index = indexOf(elements.next(), budget);
      if (index >= 0) {
        found.set(index);
      }
    }
    return found.cardinality() == sorted.size();
  }
}
