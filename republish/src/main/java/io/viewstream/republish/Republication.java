package io.viewstream.republish;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseSummary;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * The stored progress of publishing one database again. It walks the changes index up to the
 * database's newest sequence at the start. A document that is written meanwhile leaves that part of
 * the index, and the event of its write takes the place of the republished one.
 *
 * @param after the last entry of the changes index that has been queued
 * @param through in {@code QUEUING} the last sequence to walk to, and in {@code SENDING} the last
 *     one that Kafka must acknowledge
 */
record Republication(
    long databaseId,
    String name,
    long startedSeconds,
    Phase phase,
    Sequence after,
    Sequence through,
    long done,
    long total) {
  /** The names are part of the stored format. */
  enum Phase {
    /**
     * The end is yet to be read. The request cannot read it without conflicting with all writes.
     */
    REQUESTED,
    QUEUING,
    /** Every event is in the outbox, or has left it. */
    SENDING
  }

  /** Starts to publish a database again. If that is under way, it starts over. */
  static void request(Transaction transaction, Database database, Instant now) {
    new Republication(
            database.keys().id(),
            database.name(),
            now.getEpochSecond(),
            Phase.REQUESTED,
            Sequence.ZERO,
            Sequence.ZERO,
            0,
            0)
        .save(transaction, database.keys().keyspace());
  }

  static List<Republication> readFirst(Reads reads, Keyspace keys, int limit) {
    return reads.range(RangeRead.first(keys.republications().range(), limit)).rows().stream()
        .map(row -> decode(row.value()))
        .toList();
  }

  /** Reads the progress as it is now, which is nothing if the work has ended. */
  Optional<Republication> readAgain(Reads reads, Keyspace keys) {
    return Optional.ofNullable(reads.get(key(keys))).map(Republication::decode);
  }

  Republication queuing(DatabaseSummary summary) {
    return new Republication(
        databaseId,
        name,
        startedSeconds,
        Phase.QUEUING,
        Sequence.ZERO,
        summary.updateSequence(),
        0,
        summary.liveDocuments() + summary.deletedDocuments());
  }

  Republication queued(Sequence last, int documents) {
    return new Republication(
        databaseId,
        name,
        startedSeconds,
        phase,
        last,
        through,
        Math.min(total, done + documents),
        total);
  }

  Republication sending(Sequence newest) {
    return new Republication(
        databaseId, name, startedSeconds, Phase.SENDING, after, newest, total, total);
  }

  ObjectNode toTask() {
    return TopicTasks.task("republish", done, total)
        .put("database", name)
        .put("started_on", startedSeconds);
  }

  void save(Transaction transaction, Keyspace keys) {
    ByteWriter writer =
        RecordType.REPUBLICATION.writer(name.length() + 64).number(databaseId).text(name);
    writer.number(startedSeconds).text(phase.name()).put(after.toBytes()).put(through.toBytes());
    transaction.set(key(keys), writer.number(done).number(total).toArray());
  }

  void remove(Transaction transaction, Keyspace keys) {
    transaction.clear(key(keys));
  }

  private byte[] key(Keyspace keys) {
    return keys.republications().key(databaseId);
  }

  private static Republication decode(byte[] stored) {
    ByteReader reader = RecordType.REPUBLICATION.reader(stored);
    return new Republication(
        reader.number(),
        reader.text(),
        reader.number(),
        Phase.valueOf(reader.text()),
        Sequence.read(reader),
        Sequence.read(reader),
        reader.number(),
        reader.number());
  }
}
