package io.viewstream.compiler;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A document, or an object in one. It knows where its members start, and decodes each value on
 * first use. So all views of an index share one scan, and one object for each value.
 */
final class StoredObject implements Members {
  private final byte[] json;
  private final int depth;

  /** For each member, the positions of the two quotes around its name. */
  private final int[] quotes;

  private final @Nullable Object[] values;
  private final boolean hasEscapedName;
  private @Nullable List<String> decodedNames;

  StoredObject(byte[] json, int start, int depth) {
    int[] found = new int[32];
    int count = 0;
    boolean escaped = false;
    for (int at = JsonText.skipSpace(json, start + 1); json[at] != '}'; count++) {
      if (2 * count == found.length) {
        found = Arrays.copyOf(found, 4 * count);
      }
      int end = JsonText.endOfPlainText(json, at + 1);
      if (json[end] != '"') {
        escaped = true;
        end = JsonText.closingQuote(json, at);
      }
      found[2 * count] = at;
      found[2 * count + 1] = end;
      at = JsonText.nextItem(json, end + 1);
    }
    this.json = json;
    this.depth = depth;
    this.quotes = found;
    this.values = new Object[count];
    this.hasEscapedName = escaped;
  }

  @Override
  public int size() {
    return values.length;
  }

  /** Of two members with the same name, the last one counts. */
  @Override
  public int indexOf(Name name) {
    byte[] utf8 = name.utf8;
    if (hasEscapedName || utf8 == null) {
      return decodedNames().lastIndexOf(name.text);
    }
    for (int index = values.length - 1; index >= 0; index--) {
      int from = quotes[2 * index] + 1;
      int to = quotes[2 * index + 1];
      if (to - from == utf8.length && Arrays.equals(json, from, to, utf8, 0, utf8.length)) {
        return index;
      }
    }
    return -1;
  }

  @Override
  public Object valueAt(int index) {
    Object value = values[index];
    if (value == null) {
      int colon = JsonText.skipSpace(json, quotes[2 * index + 1] + 1);
      value = JsonText.value(json, JsonText.skipSpace(json, colon + 1), depth + 1);
      values[index] = value;
    }
    return value;
  }

  @Override
  public List<String> names() {
    Fallback.unless(Members.isListedAsWritten(decodedNames()));
    return decodedNames();
  }

  private List<String> decodedNames() {
    if (decodedNames == null) {
      decodedNames = new ArrayList<>(values.length);
      for (int index = 0; index < values.length; index++) {
        decodedNames.add(JsonText.string(json, quotes[2 * index]));
      }
    }
    return decodedNames;
  }
}
