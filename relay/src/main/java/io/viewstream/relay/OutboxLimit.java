package io.viewstream.relay;

import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.OutboxTraffic;
import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sets the key {@code OUTBOX_FULL} while the outbox is over its limit in bytes, which tells writers
 * to queue events without their bodies. Writers count only entries, so this class measures the
 * bytes itself. It reads each waiting entry once, and only when there are enough entries that they
 * could pass the limit. Only one thread may use it.
 */
final class OutboxLimit {
  private static final Logger LOG = LoggerFactory.getLogger(OutboxLimit.class);

  /** No entry is larger than the largest value that the store takes. */
  private static final long MAX_ENTRY_BYTES = 100_000;

  private static final int MAX_BYTES_PER_READ = 1_000_000;

  /**
   * The size of a run of consecutive entries in one outbox. It counts towards the total until the
   * last of them has been published.
   */
  private record Measured(byte[] lastKey, long bytes) {}

  /** The entries of one outbox, and the runs of them that have been measured, oldest first. */
  private record Queue(KeyRange entries, Deque<Measured> measured) {}

  private record State(long entries, boolean marked) {}

  private final Namespace namespace;
  private final Keyspace keys;
  private final long maxBytes;
  private final List<Queue> outboxes = new ArrayList<>();
  private long measuredBytes;

  OutboxLimit(Namespace namespace, long maxBytes) {
    this.namespace = namespace;
    this.keys = namespace.keys();
    this.maxBytes = maxBytes;
    for (int lane = 0; lane < namespace.lanes(); lane++) {
      namespace
          .outboxes(lane)
          .forEach(outbox -> outboxes.add(new Queue(outbox.allEntries(), new ArrayDeque<>())));
    }
  }

  /** Sets or clears {@code OUTBOX_FULL} to match the outbox's present size. */
  void check() {
    State state = readState();
    boolean full = state.entries * MAX_ENTRY_BYTES > maxBytes && measuresOverLimit();
    if (full && !state.marked) {
      namespace.transactor().run(transaction -> transaction.set(keys.outboxFull(), new byte[0]));
      LOG.warn(
          "The outbox holds more than {} bytes that Kafka has not taken. Further events wait"
              + " without their bodies, which are read again when they are published.",
          maxBytes);
    } else if (!full && state.marked) {
      namespace.transactor().run(transaction -> transaction.clear(keys.outboxFull()));
      LOG.info("The outbox is within its limit again.");
    }
    if (full != state.marked) {
      namespace.writeCheck().expire();
    }
  }

  private State readState() {
    return namespace
        .transactor()
        .read(
            reads -> {
              PendingRead<byte @Nullable []> mark = reads.startGet(keys.outboxFull());
              long entries =
                  OutboxTraffic.readAll(reads, namespace).stream()
                      .mapToLong(OutboxTraffic::waiting)
                      .sum();
              return new State(entries, mark.get() != null);
            });
  }

  private boolean measuresOverLimit() {
    forgetPublished();
    for (Queue outbox : outboxes) {
      boolean more = true;
      while (more && measuredBytes <= maxBytes) {
        more = measureFurther(outbox);
      }
    }
    return measuredBytes > maxBytes;
  }

  private void forgetPublished() {
    List<RangeRead> firstEntries =
        outboxes.stream().map(outbox -> RangeRead.first(outbox.entries, 1)).toList();
    Iterator<RangeResult> firsts =
        namespace.transactor().read(reads -> reads.ranges(firstEntries)).iterator();
    for (Queue outbox : outboxes) {
      Deque<Measured> measured = outbox.measured;
      RangeResult first = firsts.next();
      while (!measured.isEmpty()
          && (first.rows().isEmpty()
              || Arrays.compareUnsigned(measured.getFirst().lastKey, first.lastRow().key()) < 0)) {
        measuredBytes -= measured.removeFirst().bytes;
      }
    }
  }

  /** Measures up to 1 MB more of an outbox's entries, and returns whether it may have more. */
  private boolean measureFurther(Queue outbox) {
    Deque<Measured> measured = outbox.measured;
    KeyRange rest =
        measured.isEmpty() ? outbox.entries : outbox.entries.after(measured.getLast().lastKey);
    RangeRead read = new RangeRead(rest, Integer.MAX_VALUE, MAX_BYTES_PER_READ, false);
    RangeResult found = namespace.transactor().read(reads -> reads.range(read));
    if (!found.rows().isEmpty()) {
      measured.add(new Measured(found.lastRow().key(), found.bytes()));
      measuredBytes += found.bytes();
    }
    return found.more();
  }
}
