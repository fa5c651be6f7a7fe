package io.viewstream.index.catalog;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * The catalog's record of one index. An index is a set of views that are filled in one pass over
 * the documents. It is identified by its database and its id.
 *
 * @param users how many uses design documents make of it. An index without any is paused.
 * @param active the generation that answers queries
 * @param rebuilding the generation that is being built to replace the active one, if any
 * @param revision counts the changes of its {@link IndexViews}. Every transaction that writes rows
 *     checks it, so that none is written for an old list of views.
 */
public record IndexRecord(int users, long active, OptionalLong rebuilding, long revision) {

  public static Optional<IndexRecord> read(Reads reads, DatabaseKeys keys, String index) {
    return Optional.ofNullable(reads.get(keys.index(index))).map(IndexRecord::decode);
  }

  public static IndexRecord decode(byte[] stored) {
    ByteReader reader = RecordType.INDEX.reader(stored);
    return new IndexRecord(
        reader.count(),
        reader.number(),
        reader.flag() ? OptionalLong.of(reader.number()) : OptionalLong.empty(),
        RecordType.formatOf(stored) == 1 ? 0 : reader.number());
  }

  /** Returns the active generation, and then the one that is being rebuilt. */
  List<Long> generations() {
    return rebuilding.isPresent() ? List.of(active, rebuilding.getAsLong()) : List.of(active);
  }

  IndexRecord withUsers(int count) {
    return new IndexRecord(count, active, rebuilding, revision);
  }

  IndexRecord withGenerations(long serving, OptionalLong next) {
    return new IndexRecord(users, serving, next, revision);
  }

  IndexRecord withNextRevision() {
    return new IndexRecord(users, active, rebuilding, revision + 1);
  }

  void save(Transaction transaction, DatabaseKeys keys, String index) {
    ByteWriter writer = RecordType.INDEX.writer(revision == 0 ? 1 : 2, 16);
    writer.number(users).number(active).flag(rebuilding.isPresent());
    rebuilding.ifPresent(writer::number);
    if (revision > 0) {
      writer.number(revision);
    }
    transaction.set(keys.index(index), writer.toArray());
  }
}
