package io.viewstream.documents.document;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.documents.revision.Revision;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.Stream;

/**
 * What a database remembers of its purges: how many it has had, and the id and revisions of the
 * latest ones. Each purged document counts as one purge. Only clients read this log, so its limit
 * has no effect on indexes.
 */
public final class PurgeLog {
  private static final int DEFAULT_LIMIT = 1000;
  private static final int ENTRIES_PER_READ = 1000;
  private static final int BYTES_PER_READ = 1_000_000;

  /** The revisions of one document that a purge named. */
  public record Entry(String id, List<Revision> revisions) {}

  /**
   * Some entries, oldest first.
   *
   * @param next the number at which the next page begins, if there may be one
   */
  public record Page(List<Entry> entries, OptionalLong next) {}

  private PurgeLog() {}

  public static PendingRead<Long> startCount(Reads reads, DatabaseKeys keys) {
    return reads.startGet(keys.purgeCount()).map(Counters::decode);
  }

  /** Returns a count of purges in the form of a sequence, as {@code purge_seq} has it. */
  public static Sequence asSequence(long count) {
    return new Sequence(0, count, 0);
  }

  /** Returns how many entries the database keeps. */
  public static int limit(Reads reads, DatabaseKeys keys) {
    byte[] stored = reads.get(keys.purgeLogLimit());
    return stored == null ? DEFAULT_LIMIT : RecordType.PURGE_LOG_LIMIT.reader(stored).count();
  }

  /** Stores the limit, and drops the entries that are beyond it. */
  public static void setLimit(Transaction transaction, DatabaseKeys keys, int limit) {
    transaction.set(
        keys.purgeLogLimit(), RecordType.PURGE_LOG_LIMIT.writer(8).number(limit).toArray());
    dropBefore(transaction, keys, startCount(transaction, keys).get() - limit);
  }

  /** Adds entries. It reads the count, so the purges of one database conflict with each other. */
  public static void append(Transaction transaction, DatabaseKeys keys, List<Entry> entries) {
    PendingRead<Long> count = startCount(transaction, keys);
    long firstKept = entries.size() - limit(transaction, keys) + count.get();
    long number = count.get();
    for (Entry entry : entries) {
      if (number >= firstKept) {
        ByteWriter writer = new ByteWriter(64).text(entry.id).number(entry.revisions.size());
        entry.revisions.forEach(revision -> revision.write(writer));
        ChunkedRecords.PURGE.write(transaction, keys.purgeLog().key(number), writer.toArray(), 0);
      }
      number++;
    }
    transaction.add(keys.purgeCount(), entries.size());
    dropBefore(transaction, keys, firstKept);
  }

  private static void dropBefore(Transaction transaction, DatabaseKeys keys, long number) {
    if (number > 0) {
      transaction.clear(keys.purgeLog().range().before(keys.purgeLog().key(number)));
    }
  }

  /** Reads the entries from a number on. The first purge of a database has the number 0. */
  public static Page read(Reads reads, DatabaseKeys keys, long from) {
    Subspace log = keys.purgeLog();
    RangeResult found =
        ChunkedRecords.PURGE.scan(
            reads, log.range().from(log.key(from)), ENTRIES_PER_READ, BYTES_PER_READ);
    return new Page(
        found.rows().stream().map(row -> decode(row.value())).toList(),
        found.more()
            ? OptionalLong.of(log.elements(found.lastRow().key()).getLong(0) + 1)
            : OptionalLong.empty());
  }

  private static Entry decode(byte[] stored) {
    ByteReader reader = new ByteReader(stored);
    String id = reader.text();
    return new Entry(
        id, Stream.generate(() -> Revision.read(reader)).limit(reader.count()).toList());
  }
}
