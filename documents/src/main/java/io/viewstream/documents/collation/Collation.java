package io.viewstream.documents.collation;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.ibm.icu.text.Collator;
import com.ibm.icu.text.RawCollationKey;
import com.ibm.icu.text.RuleBasedCollator;
import com.ibm.icu.util.ULocale;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.json.Json;
import java.io.IOException;

/**
 * An order of view keys, and the encoding of JSON keys into bytes that sort in that order. Each
 * JSON value becomes a tag for its type and then a body. The byte {@code 0x00} ends a string, an
 * array or an object.
 */
public enum Collation {
  /** null, false, true, numbers, strings in ICU's root order, arrays, objects. */
  ICU("nftdsao"),
  /** Erlang's order: numbers, false, null, true, objects, arrays, strings by their bytes. */
  RAW("dfntoas");

  private static final int END = 0;

  private static final int NOT_PLAIN = -1;

  /** A double holds every integer of so many digits exactly. */
  private static final int MAX_EXACT_DIGITS = 15;

  /**
   * The tag of a partition's name, which precedes the key in a partitioned view. No type has it.
   */
  private static final int PARTITION_TAG = 8;

  /** Each thread has its own collator, because a shared (frozen) one takes a lock for every key. */
  private static final ThreadLocal<RuleBasedCollator> COLLATOR =
      ThreadLocal.withInitial(() -> (RuleBasedCollator) Collator.getInstance(ULocale.ROOT));

  private final int nullTag;
  private final int falseTag;
  private final int trueTag;
  private final int numberTag;
  private final int stringTag;
  private final int arrayTag;
  private final int objectTag;

  /** Each letter stands for a type: null, false, true, d for a number, string, array and object. */
  Collation(String typeOrder) {
    nullTag = typeOrder.indexOf('n') + 1;
    falseTag = typeOrder.indexOf('f') + 1;
    trueTag = typeOrder.indexOf('t') + 1;
    numberTag = typeOrder.indexOf('d') + 1;
    stringTag = typeOrder.indexOf('s') + 1;
    arrayTag = typeOrder.indexOf('a') + 1;
    objectTag = typeOrder.indexOf('o') + 1;
  }

  /** Returns this thread's collator. */
  static RuleBasedCollator collator() {
    return COLLATOR.get();
  }

  /**
   * Returns the version of this process's ICU collator. Stored sort keys are valid only under the
   * version that made them.
   */
  public static String collatorVersion() {
    return COLLATOR.get().getVersion().toString();
  }

  /**
   * Returns a name for this order under a collator version. Two orders with the same name encode
   * every key to the same bytes.
   */
  public String nameUnder(String collatorVersion) {
    return this == ICU ? "icu " + collatorVersion : "raw";
  }

  /**
   * Encodes a key. It throws {@code bad_request} unless {@code keyJson} is JSON within the limits.
   */
  public byte[] encode(byte[] keyJson) {
    ByteWriter out = new ByteWriter(2 * keyJson.length + 16);
    return this == ICU && putPlain(keyJson, out) == keyJson.length
        ? out.toArray()
        : encodeParsed(keyJson);
  }

  /** Encodes any key, with a JSON parser and the collator. */
  byte[] encodeParsed(byte[] keyJson) {
    return Json.read(keyJson, parser -> encode(parser, new ByteWriter(keyJson.length + 16)));
  }

  /**
   * Encodes a key of the most common kind straight from its bytes: a plain string or integer, or an
   * array of those, without white space. Returns the offset after it, or {@link #NOT_PLAIN}.
   */
  private int putPlain(byte[] json, ByteWriter out) {
    if (json.length == 0 || json[0] != '[') {
      return putPlainScalar(json, 0, out);
    }
    out.put(arrayTag);
    int at = 0;
    do {
      at = putPlainScalar(json, at + 1, out);
      if (at == NOT_PLAIN || at == json.length) {
        return NOT_PLAIN;
      }
    } while (json[at] == ',');
    out.put(END);
    return json[at] == ']' ? at + 1 : NOT_PLAIN;
  }

  /** A plain string is printable ASCII without escapes, and a plain integer has no sign. */
  private int putPlainScalar(byte[] json, int start, ByteWriter out) {
    int at = start;
    if (at < json.length && json[at] == '"') {
      for (at++; at < json.length && AsciiSortKeys.isCovered(json[at]) && json[at] != '\\'; at++) {
        if (json[at] == '"') {
          AsciiSortKeys.write(json, start + 1, at, out.put(stringTag));
          return at + 1;
        }
      }
      return NOT_PLAIN;
    }
    long number = 0;
    for (; at < json.length && json[at] >= '0' && json[at] <= '9'; at++) {
      number = 10 * number + json[at] - '0';
    }
    int digits = at - start;
    if (digits == 0 || digits > MAX_EXACT_DIGITS || (digits > 1 && json[start] == '0')) {
      return NOT_PLAIN;
    }
    putNumber((double) number, out);
    return at;
  }

  private byte[] encode(JsonParser parser, ByteWriter out) throws IOException {
    while (true) {
      switch (parser.currentToken()) {
        case VALUE_NULL -> out.put(nullTag);
        case VALUE_FALSE -> out.put(falseTag);
        case VALUE_TRUE -> out.put(trueTag);
        case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> putNumber(parser.getDoubleValue(), out);
        case VALUE_STRING, FIELD_NAME -> putString(parser.getText(), out);
        case START_ARRAY -> out.put(arrayTag);
        case START_OBJECT -> out.put(objectTag);
        default -> out.put(END);
      }
      if (parser.getParsingContext().inRoot()) {
        return out.toArray();
      }
      parser.nextToken();
    }
  }

  private void putNumber(double value, ByteWriter out) {
    long bits = Double.doubleToLongBits(value + 0.0); // The addition turns -0.0 into 0.0.
    out.put(numberTag).bigEndian(bits < 0 ? ~bits : bits | Long.MIN_VALUE);
  }

  private void putString(String text, ByteWriter out) {
    out.put(stringTag);
    if (this == ICU) {
      RawCollationKey key =
          COLLATOR.get().getRawCollationKey(text, new RawCollationKey(2 * text.length() + 16));
      // An ICU sort key ends with a zero byte, and has no other.
      out.put(key.bytes, 0, key.size);
      return;
    }
    putBytes(text, out);
  }

  private static void putBytes(String text, ByteWriter out) {
    for (byte next : text.getBytes(UTF_8)) {
      // Adding 1 keeps zero free to end the string. It cannot overflow, because UTF-8 never has
      // 0xFF.
      out.put(next + 1);
    }
    out.put(END);
  }

  /** Returns the bytes that precede each key of a partition. No partition's begin another's. */
  public static byte[] partitionPrefix(String name) {
    ByteWriter out = new ByteWriter(name.length() + 2).put(PARTITION_TAG);
    putBytes(name, out);
    return out.toArray();
  }

  /**
   * The length of the prefix that the keys of one group share: the first {@code level} elements of
   * an array, and all of any other key. {@code encoded} begins with a key, or with a {@link
   * #partitionPrefix} and a key, and may go on after it.
   */
  public int groupPrefixLength(byte[] encoded, int level) {
    int start = encoded[0] == PARTITION_TAG ? endOfElement(encoded, 0) : 0;
    if (encoded[start] != arrayTag) {
      return endOfElement(encoded, start);
    }
    int position = start + 1;
    for (int taken = 0; taken < level; taken++) {
      if (encoded[position] == END) {
        return position + 1;
      }
      position = endOfElement(encoded, position);
    }
    return position;
  }

  private int endOfElement(byte[] encoded, int start) {
    int position = start;
    int depth = 0;
    do {
      int tag = encoded[position++];
      if (tag == numberTag) {
        position += Long.BYTES;
      } else if (tag == stringTag || tag == PARTITION_TAG) {
        while (encoded[position] != END) {
          position++;
        }
        position++;
      } else if (tag == arrayTag || tag == objectTag) {
        depth++;
      } else if (tag == END) {
        depth--;
      }
    } while (depth > 0);
    return position;
  }
}
