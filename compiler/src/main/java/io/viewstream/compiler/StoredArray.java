package io.viewstream.compiler;

import java.util.AbstractList;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** An array of a document. It knows where its elements start, and decodes each on first use. */
final class StoredArray extends AbstractList<Object> {
  private final byte[] json;
  private final int depth;
  private final int[] starts;
  private final @Nullable Object[] elements;

  StoredArray(byte[] json, int start, int depth) {
    int[] found = new int[8];
    int count = 0;
    for (int at = JsonText.skipSpace(json, start + 1); json[at] != ']'; count++) {
      if (count == found.length) {
        found = Arrays.copyOf(found, 2 * count);
      }
      found[count] = at;
      at = JsonText.nextItem(json, at);
    }
    this.json = json;
    this.depth = depth;
    this.starts = found;
    this.elements = new Object[count];
  }

  @Override
  public int size() {
    return elements.length;
  }

  @Override
  public Object get(int index) {
    Object element = elements[index];
    if (element == null) {
      element = JsonText.value(json, starts[index], depth + 1);
      elements[index] = element;
    }
    return element;
  }
}
