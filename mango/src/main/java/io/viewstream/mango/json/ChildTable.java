package io.viewstream.mango.json;

import io.viewstream.common.admission.RequestBudget;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Remembers where the children of an array or object begin, since a selector may look up many
 * fields. It takes four bytes for each child up to the last one that was needed, and keeps a slice
 * only of those that were asked for.
 */
final class ChildTable {
  /** A table with up to this many entries is too small to be worth a reservation. */
  private static final int UNRESERVED_ENTRIES = 1024;

  /** Decoding a name that has an escape takes about as long as visiting this many bytes. */
  private static final int DECODING_COST = 100;

  private final JsonSlice parent;
  private final Map<Integer, JsonSlice> found = new HashMap<>(4);

  /** The entry after those of the located children is where the search for more goes on. */
  private int[] starts = new int[32];

  private int located;

  ChildTable(JsonSlice parent) {
    this.parent = parent;
    starts[0] = parent.startOfFirstChild();
  }

  /** Returns an array's element, or null if the array is too short. */
  @Nullable JsonSlice element(int index, DocumentBudget budget) {
    locateThrough(index, budget);
    return index < located ? child(index) : null;
  }

  /**
   * Returns an object's member, or null if it has none of that name. If the name repeats, the last
   * one counts.
   *
   * @param name a string
   */
  @Nullable JsonSlice member(JsonSlice name, DocumentBudget budget) {
    locateThrough(Integer.MAX_VALUE, budget);
    budget.visit(name.length());
    boolean nameHasEscape = name.hasEscape();
    for (int i = located - 2; i >= 0; i -= 2) {
      JsonSlice candidate = parent.childBetween(starts[i], starts[i + 1]);
      budget.visit(candidate.length());
      if (candidate.hasSameBytes(name)) {
        return child(i + 1);
      }
      if (nameHasEscape || candidate.hasEscape()) {
        budget.visit(DECODING_COST);
        if (candidate.text().equals(name.text())) {
          return child(i + 1);
        }
      }
    }
    return null;
  }

  private JsonSlice child(int index) {
    JsonSlice child = found.get(index);
    if (child == null) {
      child = parent.childBetween(starts[index], starts[index + 1]);
      found.put(index, child);
    }
    return child;
  }

  private void locateThrough(int index, DocumentBudget budget) {
    int first = starts[located];
    while (located <= index && parent.hasChildAt(starts[located])) {
      if (located + 1 == starts.length) {
        grow();
      }
      starts[located + 1] = parent.startOfChildAfter(starts[located]);
      located++;
    }
    budget.visit(starts[located] - first);
  }

  /** Only the largest temporary reservation counts, so this one includes the text's own. */
  private void grow() {
    int entries = 2 * starts.length;
    if (entries > UNRESERVED_ENTRIES) {
      RequestBudget.reserveForRead((long) parent.length() + entries);
    }
    starts = Arrays.copyOf(starts, entries);
  }
}
