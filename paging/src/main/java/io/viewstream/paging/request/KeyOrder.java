package io.viewstream.paging.request;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import java.util.Arrays;
import java.util.Optional;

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
   *
   * @param partition present if they are one partition's rows of a partitioned view
   */
  record ByKey(Collation collation, boolean hasReduce, Optional<Partition> partition)
      implements KeyOrder {
    public ByKey(Collation collation, boolean hasReduce) {
      this(collation, hasReduce, Optional.empty());
    }

    @Override
    public KeyRange positions() {
      return prefix().range();
    }

    /** Returns the beginning of the positions of all rows with this key. */
    byte[] encode(byte[] keyJson) {
      return prefix().join(collation.encode(keyJson));
    }

    private Subspace prefix() {
      return new Subspace(partition.map(Partition::keyPrefix).orElse(new byte[0]));
    }
  }
}
