package io.viewstream.views.reduce;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.apple.foundationdb.tuple.ByteArrayUtil;
import io.viewstream.documents.collation.Collation;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.BucketScanner;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.store.KeyRange;
import java.util.Arrays;
import java.util.Optional;

/** Decides which rows form a group at a group level, and what the group's key is. */
public record Grouping(Collation collation, int level) implements BucketScanner.Use {
  private static final byte[] NULL = "null".getBytes(UTF_8);

  /** Returns the prefix that the positions of all rows in this row's group share. */
  public byte[] prefixOf(byte[] position) {
    return Arrays.copyOf(position, level == 0 ? 0 : collation.groupPrefixLength(position, level));
  }

  /**
   * Whether a range, which runs from one row or start of a bucket to another, lies inside one
   * group.
   */
  @Override
  public boolean isOneGroup(KeyRange range) {
    return level == 0
        || (range.begin().length > 0
            && ByteArrayUtil.startsWith(range.end(), prefixOf(range.begin())));
  }

  @Override
  public boolean accepts(Bucket bucket) {
    return bucket.state() == Bucket.State.REDUCED;
  }

  /**
   * Returns the JSON of the key of a row's group, at any level but 0. An array is shortened to its
   * first {@code level} elements. The code relies on emitted keys having no white space.
   */
  public byte[] keyOf(ViewRow row) {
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

  /**
   * Returns the key if it does not depend on the rows. That is so at level 0, where it is {@code
   * null}.
   */
  public Optional<byte[]> fixedKey() {
    return level == 0 ? Optional.of(NULL) : Optional.empty();
  }
}
