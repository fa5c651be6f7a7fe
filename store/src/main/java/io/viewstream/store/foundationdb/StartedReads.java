package io.viewstream.store.foundationdb;

import com.apple.foundationdb.ReadTransaction;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreLimits;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the rules of {@link PendingRead} for the reads of one transaction, those of its snapshot
 * view included.
 *
 * <p>The client answers each request from the writes that were made before it. A long range takes
 * several requests, though, and the later ones would see later writes. So the transaction finishes
 * its open range reads before each write, and before the commit, which needs their conflict ranges.
 */
final class StartedReads {
  private final Runnable checkStoreOpen;
  private final Set<RangeFetch> openRanges = new LinkedHashSet<>();
  private boolean ended;

  StartedReads(Runnable checkStoreOpen) {
    this.checkStoreOpen = checkStoreOpen;
  }

  PendingRead<byte @Nullable []> startGet(ReadTransaction source, byte[] key) {
    checkOpen();
    StoreLimits.checkKey(key);
    CompletableFuture<byte[]> value = source.get(key);
    return () -> {
      checkNotEnded();
      return ErrorTranslator.await(value);
    };
  }

  PendingRead<RangeResult> startRange(ReadTransaction source, RangeRead read) {
    checkOpen();
    var fetch = new RangeFetch(source, read);
    openRanges.add(fetch);
    return () -> {
      checkNotEnded();
      openRanges.remove(fetch);
      return fetch.await();
    };
  }

  /**
   * Waits for the open range reads. It throws only if the store is unavailable, so that an outage
   * costs one timeout and not one for each read.
   */
  void finishRanges() {
    for (Iterator<RangeFetch> open = openRanges.iterator(); open.hasNext(); open.remove()) {
      try {
        open.next().await();
      } catch (StoreException e) {
        if (e.kind() == StoreException.Kind.UNAVAILABLE) {
          throw e;
        }
      }
    }
  }

  /** Refuses all further reads, and all further calls for their answers. */
  void end() {
    ended = true;
  }

  /** Throws if the transaction has ended or the store is closed. */
  void checkOpen() {
    checkNotEnded();
    checkStoreOpen.run();
  }

  private void checkNotEnded() {
    if (ended) {
      throw new IllegalStateException("The transaction has ended");
    }
  }
}
