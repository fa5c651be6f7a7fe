package io.viewstream.documents.document;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * Assigns the ids of new databases. They are numbered from 1, and from the second feature level on
 * the id also says that the database is split by lane, and whether it is partitioned. The numbers
 * come from one key, so transactions that take an id at the same time conflict.
 */
public final class DatabaseIds {
  /** The first feature level has numbers of 32 bits, which hold the seconds since then. */
  private static final Instant FIRST_LEVEL_EPOCH = Instant.parse("2020-01-01T00:00:00Z");

  /**
   * Numbers below this take six stored bytes. The record must stay shorter than a counter, as
   * {@link #convertCounter} explains.
   */
  private static final long SIX_BYTES = 1L << 42;

  private DatabaseIds() {}

  public static long next(Transaction transaction, Keyspace keys, boolean partitioned) {
    PendingRead<byte @Nullable []> last = transaction.startGet(keys.lastDatabaseId());
    if (!StoreMetadata.read(transaction, keys).level().isAtLeast(FeatureLevel.SECOND)) {
      if (partitioned) {
        throw ErrorCode.SERVICE_UNAVAILABLE.because(
            "Partitioned databases need feature level 2. " + FeatureLevel.HOW_TO_RAISE);
      }
      transaction.add(keys.lastDatabaseId(), 1);
      return Counters.decode(last.get()) + 1;
    }
    byte[] stored = last.get();
    long number = stored == null ? 1 : RecordType.LAST_DATABASE_ID.reader(stored).number() + 1;
    save(transaction, keys, number);
    return DatabaseKeys.splitId(number) | (partitioned ? DatabaseKeys.PARTITIONED_ID_BIT : 0);
  }

  /**
   * Rewrites the last id, which is a bare counter at the first feature level, as a record with a
   * format number. Call it in the transaction that raises the level. The record is shorter than a
   * counter, so a node of the first release fails to create a database.
   */
  public static void convertCounter(Transaction transaction, Keyspace keys) {
    save(transaction, keys, Counters.decode(transaction.get(keys.lastDatabaseId())));
  }

  /**
   * Skips the numbers that were given out after a backup, which a restored store does not know. The
   * next number is taken from the clock's milliseconds. Numbers rise by one for each database, and
   * so far more slowly than those. At the first feature level it is taken from the clock's seconds.
   */
  public static void skipTo(Transaction transaction, Keyspace keys, Instant now) {
    byte[] stored = transaction.get(keys.lastDatabaseId());
    if (StoreMetadata.read(transaction, keys).level().isAtLeast(FeatureLevel.SECOND)) {
      long last = stored == null ? 0 : RecordType.LAST_DATABASE_ID.reader(stored).number();
      save(transaction, keys, Math.max(last, now.toEpochMilli() % SIX_BYTES));
    } else {
      long seconds = Duration.between(FIRST_LEVEL_EPOCH, now).toSeconds() % Integer.MAX_VALUE;
      transaction.add(keys.lastDatabaseId(), Math.max(0, seconds - Counters.decode(stored)));
    }
  }

  private static void save(Transaction transaction, Keyspace keys, long number) {
    transaction.set(
        keys.lastDatabaseId(), RecordType.LAST_DATABASE_ID.writer(2, 8).number(number).toArray());
  }
}
