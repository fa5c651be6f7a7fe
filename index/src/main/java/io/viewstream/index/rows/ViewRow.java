package io.viewstream.index.rows;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.keys.Subspace;
import java.util.Arrays;

/**
 * A stored row of a view. Its position, which is its key within the view, consists of the encoded
 * key, the document id, and a number that tells apart equal keys of one document. Its stored value
 * holds the key and the value as JSON, as they were emitted.
 */
public final class ViewRow {
  private static final int PUNCTUATION_BYTES = "{'id':'','key':,'value':}".length();

  /** A zero byte ends a string in a tuple, unless this byte follows it. */
  private static final byte ESCAPED_ZERO = (byte) 0xFF;

  private final byte[] position;
  private final byte[] stored;
  private final int encodedKeyLength;
  private final int keyStart;
  private final int valueStart;

  public ViewRow(byte[] position, byte[] stored) {
    this.position = position;
    this.stored = stored;
    ByteReader reader = RecordType.VIEW_ROW.reader(stored);
    encodedKeyLength = reader.count();
    int keyLength = reader.count();
    keyStart = reader.position();
    valueStart = keyStart + keyLength;
  }

  public static byte[] position(byte[] encodedKey, String documentId, int ordinal) {
    return new Subspace(encodedKey).key(documentId, ordinal);
  }

  public static byte[] encode(byte[] encodedKey, byte[] keyJson, byte[] valueJson) {
    return RecordType.VIEW_ROW
        .writer(keyJson.length + valueJson.length + 2)
        .number(encodedKey.length)
        .sized(keyJson)
        .put(valueJson)
        .toArray();
  }

  /**
   * Whether a stored row may hold half of a surrogate pair. JSON writes such a half as an escape
   * from d800 to dfff, while whole pairs are stored as UTF-8. Text that only looks like such an
   * escape gives a false positive.
   */
  public static boolean mayHoldHalfSurrogate(byte[] stored) {
    for (int i = 0; i + 3 < stored.length; i++) {
      if (stored[i] == '\\'
          && stored[i + 1] == 'u'
          && (stored[i + 2] == 'd' || stored[i + 2] == 'D')
          && stored[i + 3] >= '8') {
        return true;
      }
    }
    return false;
  }

  byte[] stored() {
    return stored;
  }

  /** Returns a row with the same position and key, and an empty value. */
  ViewRow withoutValue() {
    return new ViewRow(position, Arrays.copyOf(stored, valueStart));
  }

  public byte[] position() {
    return position;
  }

  public String documentId() {
    int end = plainIdEnd();
    if (end >= 0) {
      return new String(position, encodedKeyLength + 1, end - encodedKeyLength - 1, UTF_8);
    }
    return Tuple.fromBytes(position, encodedKeyLength, position.length - encodedKeyLength)
        .getString(0);
  }

  /**
   * Returns the row as a JSON object without its closing brace, so that the caller can add members.
   */
  public JsonBuilder open() {
    int idStart = encodedKeyLength + 1;
    int idEnd = plainIdEnd();
    JsonBuilder json =
        new JsonBuilder(
            stored.length - keyStart + Math.max(0, idEnd - idStart) + PUNCTUATION_BYTES);
    json.literal("{\"id\":");
    if (idEnd >= 0 && JsonBuilder.isPlain(position, idStart, idEnd)) {
      json.plain(position, idStart, idEnd);
    } else {
      json.string(documentId());
    }
    json.literal(",\"key\":").raw(stored, keyStart, valueStart - keyStart);
    return json.literal(",\"value\":").raw(stored, valueStart, stored.length - valueStart);
  }

  /** Returns where the document's id ends in the position, or -1 if it holds an escaped zero. */
  private int plainIdEnd() {
    int end = encodedKeyLength + 1;
    while (position[end] != 0) {
      end++;
    }
    return position[end + 1] == ESCAPED_ZERO ? -1 : end;
  }

  public byte[] key() {
    return Arrays.copyOfRange(stored, keyStart, valueStart);
  }

  public byte[] value() {
    return Arrays.copyOfRange(stored, valueStart, stored.length);
  }
}
