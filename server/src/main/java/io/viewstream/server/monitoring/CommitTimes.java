package io.viewstream.server.monitoring;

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

/** Tells when a sequence was committed, from marks, so that no write need carry a time. */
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

  /** Notes the time of the newest sequence. An idle store costs one read. For one thread. */
  void mark() {
    Sequence newest =
        namespace
            .transactor()
            .read(reads -> Sequence.fromValue(reads.get(namespace.keys().clock())));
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

  /** Keeps the newest of the expired marks, so that what came before it is still a day old. */
  private void trim(Transaction transaction, long now) {
    transaction.snapshot().range(RangeRead.first(all, 10 * MARKS_BETWEEN_TRIMS)).rows().stream()
        .takeWhile(mark -> now - millisOf(mark) > KEPT_MILLIS)
        .reduce((earlier, later) -> later)
        .ifPresent(newest -> transaction.clear(all.before(newest.key())));
  }

  /** For each sequence, a time by which it was committed. */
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
