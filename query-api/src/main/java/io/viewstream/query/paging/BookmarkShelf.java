package io.viewstream.query.paging;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.layout.Chunks;
import io.viewstream.common.layout.Keyspace;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.layout.Subspace;
import java.time.Clock;
import java.time.Duration;
import java.util.Arrays;
import java.util.Optional;

/** Keeps bookmarks that are too long for a URL in the store, under their hash, for a week. */
final class BookmarkShelf {

  private static final int HASH_BYTES = 20;
  private static final int MAX_BYTES = 4_000_000;

  private final Storage storage;
  private final Clock clock;

  BookmarkShelf(Storage storage, Clock clock) {
    this.storage = storage;
    this.clock = clock;
  }

  /** Writes a ticket for the bookmark to {@code token}. */
  void put(byte[] bookmark, ByteWriter token) {
    if (bookmark.length > MAX_BYTES) {
      throw ErrorCode.TOO_LARGE.because(
          "The query's keys are too large for a bookmark. Send fewer at a time.");
    }
    long hour = Duration.ofMillis(clock.millis()).toHours();
    byte[] hash = Arrays.copyOf(Digests.sha256().digest(bookmark), HASH_BYTES);
    Subspace shelf = storage.keys().bookmarks();
    storage
        .transactor()
        .run(
            transaction -> {
              byte[] key = shelf.key(hour, hash);
              if (transaction.snapshot().get(key) == null) {

                Chunks.write(transaction, key, bookmark, 0);
              }
            });
    token.number(hour).put(hash);
  }

  byte[] get(ByteReader ticket) {
    byte[] key = storage.keys().bookmarks().key(ticket.number(), ticket.bytes(HASH_BYTES));
    return storage
        .transactor()
        .read(reads -> Optional.ofNullable(Chunks.read(reads, key)))
        .filter(unused -> !storage.keys().expiredBookmarks(clock.instant()).contains(key))
        .orElseThrow(
            () ->
                ErrorCode.BAD_REQUEST.because(
                    "The bookmark has expired. One with very long keys lasts "
                        + Keyspace.BOOKMARK_LIFE.toDays()
                        + " days."));
  }
}
