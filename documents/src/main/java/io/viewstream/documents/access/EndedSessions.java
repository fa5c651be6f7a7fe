package io.viewstream.documents.access;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Remembers the sessions that users have signed out of, so that their cookies are refused until
 * they expire. Each user has at most one record, which holds that user's latest {@link
 * #MAX_PER_USER} ended sessions.
 */
public final class EndedSessions {
  /** The record is read on each request with a cookie, and this keeps it near 3,000 bytes. */
  public static final int MAX_PER_USER = 200;

  private static final int RECORDS_PER_TRANSACTION = 200;

  private record Entry(long sessionId, Instant expiry) {}

  private final Namespace namespace;

  public EndedSessions(Namespace namespace) {
    this.namespace = namespace;
  }

  public boolean contains(Reads reads, String userName, long sessionId) {
    return decode(reads.get(key(userName))).stream()
        .anyMatch(entry -> entry.sessionId == sessionId);
  }

  /**
   * Remembers a session until {@code expiry}. If the user's record is full, its oldest session is
   * dropped.
   */
  public void add(String userName, long sessionId, Instant now, Instant expiry) {
    namespace
        .transactor()
        .run(
            transaction -> {
              List<Entry> entries = decode(transaction.get(key(userName)));
              entries.removeIf(entry -> entry.sessionId == sessionId || entry.expiry.isBefore(now));
              entries.add(new Entry(sessionId, expiry));
              int excess = Math.max(0, entries.size() - MAX_PER_USER);
              transaction.set(key(userName), encode(entries.subList(excess, entries.size())));
            });
  }

  /** Removes each record whose sessions have all expired. */
  public void removeExpired(Instant now) {
    KeyRange all = namespace.keys().endedSessions().range();
    RangeResult batch = removeExpired(all, now);
    while (batch.more()) {
      batch = removeExpired(all.after(batch.lastRow().key()), now);
    }
  }

  private RangeResult removeExpired(KeyRange range, Instant now) {
    return namespace.transactor().write(transaction -> removeExpired(transaction, range, now));
  }

  private static RangeResult removeExpired(Transaction transaction, KeyRange range, Instant now) {
    RangeResult batch =
        transaction.snapshot().range(RangeRead.first(range, RECORDS_PER_TRANSACTION));
    List<byte[]> expired =
        batch.rows().stream()
            .filter(row -> decode(row.value()).stream().allMatch(it -> it.expiry.isBefore(now)))
            .map(KeyValue::key)
            .toList();
    // This read makes the removal conflict with a sign-out that adds to one of the records.
    transaction.getAll(expired);
    expired.forEach(transaction::clear);
    return batch;
  }

  private byte[] key(String userName) {
    return namespace.keys().endedSessions().key(userName);
  }

  private static byte[] encode(List<Entry> entries) {
    ByteWriter writer = RecordType.ENDED_SESSIONS.writer(16 * entries.size());
    entries.forEach(entry -> writer.number(entry.sessionId).number(entry.expiry.toEpochMilli()));
    return writer.toArray();
  }

  private static List<Entry> decode(byte @Nullable [] stored) {
    List<Entry> entries = new ArrayList<>();
    if (stored != null) {
      ByteReader reader = RecordType.ENDED_SESSIONS.reader(stored);
      while (reader.position() < stored.length) {
        entries.add(new Entry(reader.number(), Instant.ofEpochMilli(reader.number())));
      }
    }
    return entries;
  }
}
