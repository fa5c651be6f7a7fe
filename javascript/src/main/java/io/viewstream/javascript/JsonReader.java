package io.viewstream.javascript;

import io.viewstream.compiler.JsonText;
import io.viewstream.javascript.graal.ObjectBuilder;
import io.viewstream.javascript.graal.Realm;
import io.viewstream.javascript.graal.Values;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/**
 * Parses UTF-8 JSON into JavaScript values. The input must be valid, because nothing is checked.
 *
 * <p>Unlike {@code JSON.parse}, it can skip the members that no function reads, and it can build
 * objects that are frozen from the start.
 */
final class JsonReader {

  private static final byte[] NO_INPUT = {};

  private final Realm realm;
  private final ObjectBuilder builder;
  private final MemberNameCache names;

  private byte[] json = NO_INPUT;
  private int position;
  private boolean frozen;

  /** The members and elements of the containers that are still open. */
  private Object[] stack = {};

  private int stackSize;

  JsonReader(Realm realm) {
    this.realm = realm;
    this.builder = new ObjectBuilder(realm);
    this.names = new MemberNameCache(builder);
  }

  /** Parses a deeply frozen value, without the top-level members that are not in the projection. */
  Object frozen(byte[] input, Projection projection) {
    return read(input, true, projection);
  }

  Object writable(byte[] input) {
    return read(input, false, Projection.ALL);
  }

  private Object read(byte[] input, boolean freeze, Projection projection) {
    json = input;
    position = 0;
    frozen = freeze;
    stack = new Object[48];
    stackSize = 0;
    try {
      return peek() == '{' ? object(projection) : value();
    } finally {
      json = NO_INPUT;
      stack = new Object[0];
    }
  }

  private Object value() {
    return switch (peek()) {
      case '{' -> object(Projection.ALL);
      case '[' -> array();
      case '"' -> string();
      case 't' -> literal("true", true);
      case 'f' -> literal("false", false);
      case 'n' -> literal("null", Values.NULL);
      default -> number();
    };
  }

  private Object object(Projection projection) {
    int first = stackSize;
    position++;
    while (hasMore('}')) {
      ObjectBuilder.Name name = name();
      peek();
      position++;
      if (projection.includes(name.key())) {
        push(name);
        push(value());
      } else {
        position = JsonText.endOfItem(json, position);
      }
    }
    Object object = builder.object(stack, first, stackSize, frozen);
    stackSize = first;
    return object;
  }

  private Object array() {
    int first = stackSize;
    position++;
    while (hasMore(']')) {
      push(value());
    }
    Object array = builder.array(Arrays.copyOfRange(stack, first, stackSize), frozen);
    stackSize = first;
    return array;
  }

  /**
   * Tells whether the container has another item, and moves past the comma before that item or past
   * the container's end.
   */
  private boolean hasMore(char end) {
    byte next = peek();
    if (next == end) {
      position++;
      return false;
    }
    if (next == ',') {
      position++;
      peek();
    }
    return true;
  }

  private ObjectBuilder.Name name() {
    int start = position;
    skipString();
    ObjectBuilder.Name known = names.find(json, start, position);
    if (known != null) {
      return known;
    }
    position = start;
    Object key = string();
    return names.add(json, start, position, key);
  }

  private Object string() {
    int start = position;
    boolean escaped = skipString();
    return escaped ? realm.parseJson(text(start, position)) : text(start + 1, position - 1);
  }

  /** Moves past a string and tells whether it has escapes. */
  private boolean skipString() {
    byte[] bytes = json;
    boolean escaped = false;
    int at = position + 1;
    for (byte next; (next = bytes[at]) != '"'; at++) {
      if (next == '\\') {
        escaped = true;
        at++;
      }
    }
    position = at + 1;
    return escaped;
  }

  private Object text(int from, int to) {
    return Values.string(new String(json, from, to - from, StandardCharsets.UTF_8));
  }

  private Object number() {
    int start = position;
    position = JsonText.endOfNumber(json, start);
    return Values.number(JsonText.number(json, start, position));
  }

  private Object literal(String text, Object value) {
    position += text.length();
    return value;
  }

  /** Skips white space, and returns the next byte without moving past it. */
  private byte peek() {
    while (json[position] <= ' ') {
      position++;
    }
    return json[position];
  }

  private void push(Object item) {
    if (stackSize == stack.length) {
      stack = Arrays.copyOf(stack, stackSize * 2);
    }
    stack[stackSize++] = item;
  }
}
