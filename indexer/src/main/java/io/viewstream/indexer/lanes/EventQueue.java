package io.viewstream.indexer.lanes;

import io.viewstream.documents.event.Event;
import io.viewstream.index.catalog.Checkpoint;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The events that wait for one index in one lane, bounded by their own size and the worker's total.
 */
final class EventQueue {
  private static final long MAX_BYTES = 4_000_000;
  private static final long MAX_WORKER_BYTES = 64_000_000;

  /** What a queue may hold even while slow indexes have taken all of the worker's total. */
  private static final long GUARANTEED_BYTES = 500_000;

  /** Past this total, the assurance ends too. */
  private static final long CEILING_BYTES = 96_000_000;

  private static final int OVERHEAD_BYTES = 250;

  private final Deque<Event.Change> events = new ArrayDeque<>();
  private final AtomicLong workerBytes;
  private long bytes;

  EventQueue(AtomicLong workerBytes) {
    this.workerBytes = workerBytes;
  }

  /** Returns whether there was room within {@code waitNanos}. An empty queue always has room. */
  synchronized boolean offer(Event.Change event, long waitNanos) throws InterruptedException {
    long deadline = System.nanoTime() + waitNanos;
    while (bytes > allowance()) {
      long left = deadline - System.nanoTime();
      if (left <= 0) {
        return false;
      }
      TimeUnit.NANOSECONDS.timedWait(this, left);
    }
    events.add(event);
    resize(sizeOf(event));
    return true;
  }

  /**
   * Drops the leading events that the checkpoint covers, and copies up to {@code max} of the rest.
   */
  synchronized List<Event.Change> after(Checkpoint checkpoint, int max) {
    while (!events.isEmpty() && checkpoint.covers(events.element().sequence())) {
      resize(-sizeOf(events.remove()));
    }
    notifyAll();
    return events.stream().limit(max).toList();
  }

  synchronized void clear() {
    events.clear();
    resize(-bytes);
    notifyAll();
  }

  private long allowance() {
    long total = workerBytes.get();
    if (total > CEILING_BYTES) {
      return 0;
    }
    return total > MAX_WORKER_BYTES ? GUARANTEED_BYTES : MAX_BYTES;
  }

  private void resize(long change) {
    bytes += change;
    workerBytes.addAndGet(change);
  }

  private static long sizeOf(Event.Change event) {
    byte[] document = event.document();
    return OVERHEAD_BYTES + event.documentId().length() + (document == null ? 0L : document.length);
  }
}
