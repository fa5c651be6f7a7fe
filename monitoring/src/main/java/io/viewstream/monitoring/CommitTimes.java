package io.viewstream.monitoring;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * Estimates when a sequence was committed, so that writes need not store a time. About once a
 * second, if there were writes, it stores a mark: the newest sequence and the current time. Marks
 * are kept for a day.
 */
final class CommitTimes {
  private static final long KEPT_MILLIS = Duration.ofDays(1).toMillis();
  private static final long SPACING_MILLIS = 500;
  private static final int MARKS_BETWEEN_TRIMS = 100;

  private final Namespace namespace;
  private final Clock clock;
  private final Subspace marks;
  private final KeyRange all;
  private Sequence marked = Sequence.ZERO;
  private long written;

  CommitTimes(Namespace namespace, Clock clock) {
    this.namespace = namespace;
    this.clock = clock;
    this.marks = namespace.keys().timeline();
    this.all = KeyRange.startingWith(marks.prefix());
  }

  /**
   * Stores a mark if there has been a write since the last one. With no writes it costs one round
   * trip. It is not thread-safe.
   */
  void mark() {
    Sequence newest =
        namespace.transactor().read(reads -> namespace.startNewestSequence(reads).get());
    if (newest.equals(marked)) {
      return;
    }
    long now = clock.millis();
    Optional<KeyValue> last =
        namespace
            .transactor()
            .read(reads -> reads.range(RangeRead.last(all, 1)).rows().stream().findFirst());
    if (last.isEmpty() || newest.isAfter(Sequence.ending(last.get().key()))) {
      if (last.isPresent() && Math.abs(now - millisOf(last.get())) < SPACING_MILLIS) {
        return; // Another node has just made a mark.
      }
      boolean trim = written++ % MARKS_BETWEEN_TRIMS == 0;
      namespace
          .transactor()
          .run(
              transaction -> {
                if (trim) {
                  trim(transaction, now);
                }
                transaction.set(
                    marks.join(newest.toBytes()),
                    RecordType.TIMELINE.writer(8).number(now).toArray());
              });
    }
    marked = newest;
  }

  /**
   * Removes the marks that are over a day old, except the newest of them. Earlier sequences then
   * still appear to be at least a day old.
   */
  private void trim(Transaction transaction, long now) {
    transaction.snapshot().range(RangeRead.first(all, 10 * MARKS_BETWEEN_TRIMS)).rows().stream()
        .takeWhile(mark -> now - millisOf(mark) > KEPT_MILLIS)
        .reduce((earlier, later) -> later)
        .ifPresent(newest -> transaction.clear(all.before(newest.key())));
  }

  /**
   * Returns, for each sequence, the time of the first mark at or after it, or the current time if
   * there is none yet.
   */
  List<Long> committedBy(Reads reads, List<Sequence> sequences) {
    List<RangeRead> firstMarks =
        sequences.stream()
            .map(sequence -> RangeRead.first(all.from(marks.join(sequence.toBytes())), 1))
            .toList();
    return reads.ranges(firstMarks).stream()
        .map(found -> found.rows().isEmpty() ? clock.millis() : millisOf(found.rows().get(0)))
        .toList();
  }

  private static long millisOf(KeyValue mark) {
    return RecordType.TIMELINE.reader(mark.value()).number();
  }
}
