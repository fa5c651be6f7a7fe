package io.viewstream.index.catalog;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.store.KeyValue;
import java.time.Instant;
import java.util.OptionalInt;

/**
 * An index that no design document has used since the given time, or one such view of an index that
 * is still in use.
 *
 * @param view the number of the view, or empty for the whole index
 */
public record UnusedEntry(long databaseId, String index, OptionalInt view, Instant since) {

  public static UnusedEntry decode(Keyspace keys, KeyValue stored) {
    Tuple key = keys.unusedIndexes().elements(stored.key());
    return new UnusedEntry(
        key.getLong(0),
        key.getString(1),
        key.size() > 2 ? OptionalInt.of((int) key.getLong(2)) : OptionalInt.empty(),
        Instant.ofEpochMilli(RecordType.UNUSED_INDEX.reader(stored.value()).number()));
  }

  static byte[] key(DatabaseKeys keys, String index) {
    return keys.keyspace().unusedIndexes().key(keys.id(), index);
  }

  static byte[] key(DatabaseKeys keys, ViewLocation view) {
    return keys.keyspace().unusedIndexes().key(keys.id(), view.index(), view.number());
  }

  static byte[] value(Instant since) {
    return RecordType.UNUSED_INDEX.writer(8).number(since.toEpochMilli()).toArray();
  }
}
