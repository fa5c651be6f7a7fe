package io.viewstream.documents.attachment;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.time.Instant;
import java.util.UUID;

/**
 * Tracks open uploads: those whose chunks are stored but belong to no document yet. Each has a
 * mark, a key that holds the time of its last progress. Every transaction that adds chunks, gives
 * them to a document or frees them reads the mark, so the freeing of an upload conflicts with the
 * other two.
 */
public final class OpenUploads {
  /**
   * An upload with no progress for this long is abandoned. That is enough for the slowest client's
   * next megabyte, and for clocks that differ by minutes.
   */
  private static final Duration LIFE = Duration.ofHours(1);

  private final Namespace namespace;

  public OpenUploads(Namespace namespace) {
    this.namespace = namespace;
  }

  /** Opens an upload, or records that an open one has made progress. */
  public void mark(Transaction transaction, DatabaseKeys keys, UUID upload, Instant now) {
    transaction.set(
        key(keys, upload), RecordType.OPEN_UPLOAD.writer(8).number(now.toEpochMilli()).toArray());
  }

  public void requireOpen(Transaction transaction, DatabaseKeys keys, UUID upload) {
    if (transaction.get(key(keys, upload)) == null) {
      throw ErrorCode.SERVICE_UNAVAILABLE.because(
          "The upload was dropped: it stalled for an hour, or its database was deleted.");
    }
  }

  /** Hands the chunks over to a document that the same transaction writes. */
  public void claim(Transaction transaction, DatabaseKeys keys, UUID upload) {
    requireOpen(transaction, keys, upload);
    transaction.clear(key(keys, upload));
  }

  /** Frees the chunks, unless a document has claimed them. */
  public void drop(DatabaseKeys keys, UUID upload) {
    namespace
        .transactor()
        .run(
            transaction -> {
              if (transaction.get(key(keys, upload)) != null) {
                transaction.clear(key(keys, upload));
                transaction.clear(keys.upload(upload));
              }
            });
  }

  /**
   * Frees the uploads that have made no progress for an hour. A server leaves those behind when it
   * dies or loses the store during an upload.
   */
  public void dropAbandoned(Instant now) {
    Subspace marks = namespace.keys().uploads();
    for (KeyValue mark :
        namespace.transactor().read(reads -> reads.range(RangeRead.all(marks.range()))).rows()) {
      if (Instant.ofEpochMilli(RecordType.OPEN_UPLOAD.reader(mark.value()).number())
          .plus(LIFE)
          .isBefore(now)) {
        Tuple names = marks.elements(mark.key());
        drop(namespace.database(names.getLong(0)), names.getUUID(1));
      }
    }
  }

  private byte[] key(DatabaseKeys keys, UUID upload) {
    return namespace.keys().uploads().key(keys.id(), upload);
  }
}
