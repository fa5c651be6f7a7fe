package io.viewstream.indexer.lanes;

import io.viewstream.common.background.Environment;
import io.viewstream.common.background.Signal;
import io.viewstream.events.Event;
import io.viewstream.index.catalog.Checkpoint;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The events that wait to be applied to one lane of one index. A queue counts as full above 4 MB.
 * That limit falls to 500 kB while all of the worker's queues together hold more than 64 MB, and to
 * a single event above 96 MB.
 */
final class EventQueue {
  private static final int MAX_BYTES = 4_000_000;
  private static final long MAX_WORKER_BYTES = 64_000_000;

  /** A queue may hold this much even while slow indexes have used up {@link #MAX_WORKER_BYTES}. */
  private static final long GUARANTEED_BYTES = 500_000;

  /** Above this total for the worker, {@link #GUARANTEED_BYTES} does not apply either. */
  private static final long CEILING_BYTES = 96_000_000;

  private static final int OVERHEAD_BYTES = 250;

  private final Deque<Event.Change> events = new ArrayDeque<>();
  private final AtomicLong workerBytes;
  private final Environment environment;
  private final Signal shrunk;
  private long bytes;

  EventQueue(Environment environment, AtomicLong workerBytes) {
    this.environment = environment;
    this.shrunk = new Signal(environment);
    this.workerBytes = workerBytes;
  }

  /**
   * Adds the event if there is room within {@code waitNanos}, and returns whether it did. An empty
   * queue always has room.
   */
  boolean offer(Event.Change event, long waitNanos) throws InterruptedException {
    long deadline = environment.nanoTime() + waitNanos;
    while (!addIfRoom(event)) {
      long left = deadline - environment.nanoTime();
      if (left <= 0) {
        return false;
      }
      shrunk.await(Duration.ofNanos(left));
    }
    return true;
  }

  private synchronized boolean addIfRoom(Event.Change event) {
    if (bytes > allowance()) {
      return false;
    }
    events.add(event);
    resize(sizeOf(event));
    return true;
  }

  /**
   * Drops the leading events that the checkpoint covers, and returns up to {@code max} of the rest.
   * Those stay queued until a later checkpoint covers them, so a failed commit loses nothing.
   */
  synchronized List<Event.Change> after(Checkpoint checkpoint, int max) {
    while (!events.isEmpty() && checkpoint.covers(events.element().sequence())) {
      resize(-sizeOf(events.remove()));
    }
    shrunk.raise();
    return events.stream().limit(max).toList();
  }

  synchronized void clear() {
    events.clear();
    resize(-bytes);
    shrunk.raise();
  }

  private long allowance() {
    long total = workerBytes.get();
    if (total > CEILING_BYTES) {
      return 0;
    }
    return total > MAX_WORKER_BYTES ? GUARANTEED_BYTES : environment.limit(MAX_BYTES);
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
