package io.viewstream.backup.migrate;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.StartupException;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * How far a migration has come. It is stored in the target, in each transaction that adds keys.
 *
 * @param cursor the first key of the source that has not been copied
 * @param documentKeys how many of the copied keys count toward the progress that is shown
 * @param verified the digest of the copied keys once they have been verified. From then on the
 *     target gets keys of its own, so it cannot be compared with the source again.
 */
record CopyState(byte[] cursor, long documentKeys, Optional<RowDigest> verified) {
  static final CopyState START = new CopyState(new byte[0], 0, Optional.empty());

  static Optional<CopyState> read(Reads reads, Keyspace keys) {
    return Optional.ofNullable(reads.get(keys.incomingCopy()))
        .map(RecordType.INCOMING_COPY::reader)
        .map(
            reader ->
                new CopyState(
                    reader.sized(),
                    reader.number(),
                    reader.flag()
                        ? Optional.of(new RowDigest(reader.number(), reader.number()))
                        : Optional.empty()));
  }

  byte[] encode() {
    ByteWriter writer =
        RecordType.INCOMING_COPY
            .writer(cursor.length + 32)
            .sized(cursor)
            .number(documentKeys)
            .flag(verified.isPresent());
    verified.ifPresent(digest -> writer.number(digest.rows()).number(digest.sum()));
    return writer.toArray();
  }

  /**
   * Replaces this state, in one transaction with some other writes. They are applied exactly once,
   * and not at all if another process has changed the state.
   */
  void advance(Namespace target, CopyState next, Consumer<Transaction> writes) {
    byte[] key = target.keys().incomingCopy();
    target
        .transactor()
        .run(
            transaction -> {
              byte[] stored = transaction.get(key);
              if (Arrays.equals(stored, encode())) {
                writes.accept(transaction);
                transaction.set(key, next.encode());
              } else if (!Arrays.equals(stored, next.encode())) {
                throw new StartupException(
                    "Another `viewstream migrate` is writing to the target, so this one stops.");
              }
            });
  }
}
