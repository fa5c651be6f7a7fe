package io.viewstream.store.foundationdb;

import com.apple.foundationdb.ReadTransaction;
import com.apple.foundationdb.StreamingMode;
import com.apple.foundationdb.async.AsyncIterator;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreLimits;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A range read in progress. The constructor sends the first request, so that many reads can share a
 * round trip.
 */
final class RangeFetch {
  private final RangeRead read;
  private final @Nullable AsyncIterator<com.apple.foundationdb.KeyValue> source;
  private @Nullable RangeResult result;
  private @Nullable StoreException failure;

  RangeFetch(ReadTransaction transaction, RangeRead read) {
    this.read = read;
    KeyRange range = read.range();
    if (range.isEmpty()) {
      source = null;
      return;
    }
    StoreLimits.checkRange(range);
    boolean rowsLimited = read.maxRows() < Integer.MAX_VALUE;
    // The Java client takes no byte limit. WANT_ALL asks for the largest reply that a storage
    // server gives, about 80 kB, and the iterator fetches one reply ahead of its reader.
    source =
        transaction
            .getRange(
                range.begin(),
                range.end(),
                rowsLimited ? read.maxRows() : ReadTransaction.ROW_LIMIT_UNLIMITED,
                read.reverse(),
                StreamingMode.WANT_ALL)
            .iterator();
  }

  /** Waits for all the rows. A later call gives the same rows, or throws the same failure. */
  RangeResult await() {
    if (failure != null) {
      throw failure;
    }
    if (result == null) {
      try {
        result = readRows();
      } catch (StoreException e) {
        failure = e;
        throw e;
      }
    }
    return result;
  }

  private RangeResult readRows() {
    List<KeyValue> rows = new ArrayList<>();
    long bytes = 0;
    while (source != null && ErrorTranslator.await(source.onHasNext())) {
      var row = source.next();
      rows.add(new KeyValue(row.getKey(), row.getValue()));
      bytes += row.getKey().length + row.getValue().length;
      if (rows.size() >= read.maxRows() || bytes >= read.maxBytes()) {
        return new RangeResult(rows, true);
      }
    }
    return new RangeResult(rows, false);
  }
}
