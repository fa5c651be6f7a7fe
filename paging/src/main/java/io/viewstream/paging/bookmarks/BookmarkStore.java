package io.viewstream.paging.bookmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import java.time.Clock;
import java.time.Duration;
import java.util.Arrays;
import java.util.Optional;

/** Keeps bookmarks that are too long for a URL in the store, under their hash, for a week. */
final class BookmarkStore {
  private static final int HASH_BYTES = 20;
  private static final int MAX_BYTES = 4_000_000;

  /** The key element that sets the counters of stored bytes apart from the bookmarks. */
  private static final int SPENT = 0;

  private final Namespace namespace;
  private final int hourlyBytes;
  private final Clock clock;

  BookmarkStore(Namespace namespace, Settings settings, Clock clock) {
    this.namespace = namespace;
    this.hourlyBytes = settings.get(BookmarkCodec.HOURLY_STORED_BYTES);
    this.clock = clock;
  }

  /**
   * Stores the bookmark, and appends a reference to it to {@code token}. Any reader can cause this
   * write, so each listing may store only a limited number of bytes in an hour. The check of that
   * allowance adds no read conflicts, so concurrent requests may each exceed it by one bookmark.
   */
  void put(String listingIdentity, byte[] bookmark, ByteWriter token) {
    if (bookmark.length > MAX_BYTES) {
      throw ErrorCode.TOO_LARGE.because(
          "The query's keys are too large for a bookmark. Send fewer at a time.");
    }
    long hour = Duration.ofMillis(clock.millis()).toHours();
    byte[] hash = hash(bookmark);
    Subspace stored = namespace.keys().bookmarks();
    byte[] spent = stored.key(hour, SPENT, hash(listingIdentity.getBytes(UTF_8)));
    namespace
        .transactor()
        .run(
            transaction -> {
              byte[] key = stored.key(hour, hash);
              if (transaction.snapshot().get(key) == null) {
                requireAllowance(Counters.decode(transaction.snapshot().get(spent)));
                transaction.add(spent, bookmark.length);
                ChunkedRecords.BOOKMARK.write(transaction, key, bookmark, 0);
              }
            });
    token.number(hour).put(hash);
  }

  private void requireAllowance(long spentBytes) {
    if (spentBytes >= hourlyBytes) {
      throw ErrorCode.TOO_MANY_REQUESTS.because(
          "Bookmarks with very long keys are stored, and these rows have had their %d bytes for this hour, %s. Use shorter keys, or try again in the next hour."
              .formatted(hourlyBytes, BookmarkCodec.HOURLY_STORED_BYTES.name()));
    }
  }

  private static byte[] hash(byte[] content) {
    return Arrays.copyOf(Digests.sha256().digest(content), HASH_BYTES);
  }

  byte[] get(ByteReader reference) {
    byte[] key = namespace.keys().bookmarks().key(reference.number(), reference.bytes(HASH_BYTES));
    return namespace
        .transactor()
        .read(reads -> Optional.ofNullable(ChunkedRecords.BOOKMARK.read(reads, key)))
        .filter(unused -> !namespace.keys().expiredBookmarks(clock.instant()).contains(key))
        .orElseThrow(
            () ->
                ErrorCode.BAD_REQUEST.because(
                    "The bookmark has expired. One with very long keys lasts "
                        + Keyspace.BOOKMARK_LIFE.toDays()
                        + " days."));
  }
}
