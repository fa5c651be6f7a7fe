package io.viewstream.query.reduce;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.apple.foundationdb.tuple.ByteArrayUtil;
import io.viewstream.documents.collation.Collation;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.store.KeyRange;
import java.util.Arrays;
import java.util.Optional;

/** Which rows belong together at a group level, and what their key is. */
record Grouping(Collation collation, int level) {
  private static final byte[] NULL = "null".getBytes(UTF_8);

  /** What the positions of a row's group begin with. */
  byte[] prefixOf(byte[] position) {
    return Arrays.copyOf(position, level == 0 ? 0 : collation.groupPrefixLength(position, level));
  }

  /** Whether one group has all positions between the starts of two buckets. */
  boolean isOneGroup(KeyRange range) {
    return level == 0
        || (range.begin().length > 0
            && ByteArrayUtil.startsWith(range.end(), prefixOf(range.begin())));
  }

  /** The JSON of the group's key, at any level but 0. An emitted key has no white space. */
  byte[] keyOf(ViewRow row) {
    byte[] key = row.key();
    if (key[0] != '[') {
      return key;
    }
    int depth = 0;
    int elements = 0;
    boolean inString = false;
    for (int i = 0; i < key.length; i++) {
      if (inString) {
        inString = key[i] != '"';
        i += key[i] == '\\' ? 1 : 0;
      } else if (key[i] == '"') {
        inString = true;
      } else if (key[i] == '[' || key[i] == '{') {
        depth++;
      } else if (key[i] == ']' || key[i] == '}') {
        depth--;
      } else if (key[i] == ',' && depth == 1 && ++elements == level) {
        key[i] = ']';
        return Arrays.copyOf(key, i + 1);
      }
    }
    return key;
  }

  /** The key of a group that needs no row to name it. */
  Optional<byte[]> fixedKey() {
    return level == 0 ? Optional.of(NULL) : Optional.empty();
  }
}
