package io.viewstream.feeds;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;

/**
 * Limits the memory of the text that a node's open feeds have produced and their clients have not
 * yet received. While the total is over the capacity, feeds read no more batches, and those whose
 * clients are overdue are aborted, oldest first. It is safe for many threads.
 */
final class FeedBufferBudget {
  /**
   * Text up to this size is not counted, because a connection takes about as much memory anyway.
   */
  private static final int UNCOUNTED_BYTES = 16_000;

  /**
   * A client is overdue if it has not received a text after this time, plus a second for each
   * megabyte.
   */
  private static final Duration GRACE = Duration.ofSeconds(2);

  private static final long NANOS_PER_BYTE = 1000;

  private record Unsent(int bytes, long dueNanos, Runnable abort) {}

  private final long capacityBytes;
  private final LongSupplier nanoClock;
  private final Map<Object, Unsent> oldestFirst = new LinkedHashMap<>();
  private long bytes;

  FeedBufferBudget(long capacityBytes, LongSupplier nanoClock) {
    this.capacityBytes = capacityBytes;
    this.nanoClock = nanoClock;
  }

  /**
   * Counts a text that a feed is about to send. The feed's previous text must have been removed.
   */
  synchronized void add(Object feed, int textBytes, Runnable abort) {
    if (textBytes > UNCOUNTED_BYTES) {
      long dueNanos = nanoClock.getAsLong() + GRACE.toNanos() + textBytes * NANOS_PER_BYTE;
      oldestFirst.put(feed, new Unsent(textBytes, dueNanos, abort));
      bytes += textBytes;
    }
  }

  synchronized void remove(Object feed) {
    Unsent sent = oldestFirst.remove(feed);
    if (sent != null) {
      bytes -= sent.bytes;
    }
  }

  /**
   * Aborts overdue feeds while the total is over the capacity. Returns whether a feed may read
   * another batch.
   */
  boolean makeRoom() {
    List<Unsent> overdue = new ArrayList<>();
    boolean room;
    synchronized (this) {
      long now = nanoClock.getAsLong();
      Iterator<Unsent> held = oldestFirst.values().iterator();
      while (bytes > capacityBytes && held.hasNext()) {
        Unsent text = held.next();
        if (now - text.dueNanos > 0) {
          held.remove();
          bytes -= text.bytes;
          overdue.add(text);
        }
      }
      room = bytes <= capacityBytes;
    }
    overdue.forEach(text -> text.abort.run());
    return room;
  }
}
