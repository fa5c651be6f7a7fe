package io.viewstream.paging.request;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import java.util.Arrays;

/** Says how a listing's rows are sorted, which decides how a query's keys become positions. */
public sealed interface KeyOrder {
  /** Returns the range in which all the rows lie. */
  default KeyRange positions() {
    return new Subspace(new byte[0]).range();
  }

  /** The rows are in the byte order of their ids, which all begin with {@code prefix}. */
  record ById(String prefix) implements KeyOrder {
    @Override
    public KeyRange positions() {
      byte[] packed = Tuple.from(prefix).pack();
      return KeyRange.startingWith(Arrays.copyOf(packed, packed.length - 1));
    }
  }

  /**
   * The rows are a view's. They are sorted by their keys under the collation, and then by document
   * id.
   */
  record ByKey(Collation collation, boolean hasReduce) implements KeyOrder {}
}
