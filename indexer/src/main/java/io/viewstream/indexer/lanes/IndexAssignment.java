package io.viewstream.indexer.lanes;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import java.util.ArrayList;
import java.util.List;

/**
 * A generation that a lane must keep up to date. The catalog stores these under the {@code WORK}
 * keys.
 */
record IndexAssignment(long databaseId, long generation) {
  private static final int ENTRIES_PER_TRANSACTION = 5000;

  /** Reads a lane's assignments for a range of database ids, including both ends. */
  static List<IndexAssignment> read(
      Namespace namespace, int lane, long firstDatabase, long lastDatabase) {
    Subspace keys = namespace.keys().assignments(lane);
    KeyRange rest = new KeyRange(keys.key(firstDatabase), Subspace.above(keys.key(lastDatabase)));
    List<IndexAssignment> assignments = new ArrayList<>();
    while (true) {
      RangeRead read = RangeRead.first(rest, ENTRIES_PER_TRANSACTION);
      RangeResult entries = namespace.transactor().read(reads -> reads.range(read));
      for (KeyValue entry : entries.rows()) {
        Tuple key = keys.elements(entry.key());
        assignments.add(new IndexAssignment(key.getLong(0), key.getLong(1)));
      }
      if (!entries.more()) {
        return assignments;
      }
      rest = rest.after(entries.lastRow().key());
    }
  }
}
