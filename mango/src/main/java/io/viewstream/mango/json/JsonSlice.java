package io.viewstream.mango.json;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One value within valid JSON text. It shares the text's bytes, and decodes only what it is asked
 * for. A value in which fields are looked up remembers where its children are, so it is for one
 * thread; other values may be shared.
 */
public final class JsonSlice {
  /** The types of value, in the order of view keys. */
  public enum Type {
    NULL,
    BOOLEAN,
    NUMBER,
    STRING,
    ARRAY,
    OBJECT
  }

  /** An integer of at most this many characters is exact as a {@code double}. */
  private static final int SHORT_INTEGER = 15;

  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private static final long ONE_IN_EACH_BYTE = 0x0101010101010101L;

  private final byte[] bytes;
  private final int from;
  private final int to;
  private @Nullable String text;
  private @Nullable ChildTable table;

  private JsonSlice(byte[] bytes, int from, int to) {
    this.bytes = bytes;
    this.from = from;
    this.to = to;
  }

  /** The text must have no white space around its value. */
  public static JsonSlice of(byte[] json) {
    return new JsonSlice(json, 0, json.length);
  }

  public static JsonSlice of(JsonNode value) {
    return of(Json.bytes(value));
  }

  public Type type() {
    return switch (bytes[from]) {
      case 'n' -> Type.NULL;
      case 't', 'f' -> Type.BOOLEAN;
      case '"' -> Type.STRING;
      case '[' -> Type.ARRAY;
      case '{' -> Type.OBJECT;
      default -> Type.NUMBER;
    };
  }

  /** Returns the number of bytes of the value's JSON. */
  public int length() {
    return to - from;
  }

  public byte[] toArray() {
    return Arrays.copyOfRange(bytes, from, to);
  }

  public JsonBuilder appendTo(JsonBuilder json) {
    return json.raw(bytes, from, to - from);
  }

  /** Returns the value's JSON. */
  @Override
  public String toString() {
    return new String(bytes, from, to - from, UTF_8);
  }

  boolean hasSameBytes(JsonSlice other) {
    return Arrays.equals(bytes, from, to, other.bytes, other.from, other.to);
  }

  /** Returns the content of a string. */
  public String text() {
    String decoded = text;
    if (decoded == null) {
      decoded =
          hasEscape()
              ? Json.parse(toArray()).textValue()
              : new String(bytes, from + 1, to - from - 2, UTF_8);
      text = decoded;
    }
    return decoded;
  }

  /** Returns the content of a string with one character for each byte of its UTF-8. */
  public String textAsBytes() {
    return hasEscape()
        ? new String(text().getBytes(UTF_8), ISO_8859_1)
        : new String(bytes, from + 1, to - from - 2, ISO_8859_1);
  }

  /**
   * Whether this is a string of printable ASCII characters with no escapes. Two such strings
   * collate as equal only if they are the same.
   */
  public boolean isPlainString() {
    if (type() != Type.STRING) {
      return false;
    }
    for (int i = from; i < to; i++) {
      if (bytes[i] < ' ' || bytes[i] > '~' || bytes[i] == '\\') {
        return false;
      }
    }
    return true;
  }

  boolean hasEscape() {
    for (int i = from; i < to; i++) {
      if (bytes[i] == '\\') {
        return true;
      }
    }
    return false;
  }

  /** Whether this is a number that was written with neither a fraction nor an exponent. */
  public boolean isInteger() {
    for (int i = bytes[from] == '-' ? from + 1 : from; i < to; i++) {
      if (bytes[i] < '0' || bytes[i] > '9') {
        return false;
      }
    }
    return true;
  }

  /** Returns the nearest {@code double} to a number. */
  public double number() {
    if (length() > SHORT_INTEGER || !isInteger()) {
      return Double.parseDouble(toString());
    }
    boolean negative = bytes[from] == '-';
    long value = 0;
    for (int i = negative ? from + 1 : from; i < to; i++) {
      value = 10 * value + bytes[i] - '0';
    }
    return negative ? -value : value;
  }

  /**
   * Gives the elements of an array, or the names and values of an object in turn. It finds each
   * only when it is asked for, and keeps none, since a document may have millions.
   */
  public Iterator<JsonSlice> children(DocumentBudget budget) {
    return new Iterator<>() {
      private int start = startOfFirstChild();

      @Override
      public boolean hasNext() {
        return hasChildAt(start);
      }

      @Override
      public JsonSlice next() {
        if (!hasNext()) {
          throw new NoSuchElementException();
        }
        JsonSlice child = new JsonSlice(bytes, start, endOfValue(start));
        start = skipSeparators(child.to);
        budget.visit(start - child.from);
        return child;
      }
    };
  }

  /** Whether one of the {@link #children} passes a test. It stops at the first that does. */
  public boolean hasChild(Predicate<JsonSlice> test, DocumentBudget budget) {
    for (Iterator<JsonSlice> children = children(budget); children.hasNext(); ) {
      if (test.test(children.next())) {
        return true;
      }
    }
    return false;
  }

  /** Returns the number of {@link #children}. */
  public int countChildren(DocumentBudget budget) {
    budget.visit(length());
    int count = 0;
    for (int start = startOfFirstChild(); hasChildAt(start); start = startOfChildAfter(start)) {
      count++;
    }
    return count;
  }

  ChildTable childTable() {
    if (table == null) {
      table = new ChildTable(this);
    }
    return table;
  }

  int startOfFirstChild() {
    return skipSeparators(from + 1);
  }

  /** After the last child, it returns the position of the closing bracket. */
  int startOfChildAfter(int start) {
    return skipSeparators(endOfValue(start));
  }

  boolean hasChildAt(int start) {
    return start < to - 1;
  }

  JsonSlice childBetween(int start, int nextStart) {
    int end = nextStart;
    while (isSeparator(bytes[end - 1])) {
      end--;
    }
    return new JsonSlice(bytes, start, end);
  }

  private int skipSeparators(int start) {
    int position = start;
    while (isSeparator(bytes[position])) {
      position++;
    }
    return position;
  }

  private static boolean isSeparator(byte next) {
    return next == ',' || next == ':' || next <= ' ';
  }

  private int endOfValue(int start) {
    int position = start;
    if (bytes[start] == '"') {
      return endOfString(start);
    }
    if (bytes[start] != '[' && bytes[start] != '{') {
      while (position < to - 1 && bytes[position] != ',' && bytes[position] > ' ') {
        position++;
      }
      return position;
    }
    int depth = 0;
    do {
      byte next = bytes[position];
      if (next == '[' || next == '{') {
        depth++;
      } else if (next == ']' || next == '}') {
        depth--;
      }
      position = next == '"' ? endOfString(position) : position + 1;
    } while (depth > 0);
    return position;
  }

  private int endOfString(int start) {
    int position = nextQuoteOrBackslash(start + 1);
    while (bytes[position] != '"') {
      position = nextQuoteOrBackslash(position + 2);
    }
    return position + 1;
  }

  /** Matching spends most of its time here, so this tests eight bytes at a time. */
  private int nextQuoteOrBackslash(int start) {
    int position = start;
    for (; position <= bytes.length - Long.BYTES; position += Long.BYTES) {
      long word = (long) WORDS.get(bytes, position);
      long found = markFirst(word, '"') | markFirst(word, '\\');
      if (found != 0) {
        return position + Long.numberOfTrailingZeros(found) / Byte.SIZE;
      }
    }
    while (bytes[position] != '"' && bytes[position] != '\\') {
      position++;
    }
    return position;
  }

  /** Sets the top bit of the lowest byte that equals {@code wanted}, and no bit below that. */
  private static long markFirst(long word, char wanted) {
    long difference = word ^ (ONE_IN_EACH_BYTE * wanted);
    return (difference - ONE_IN_EACH_BYTE) & ~difference & (ONE_IN_EACH_BYTE << 7);
  }
}
