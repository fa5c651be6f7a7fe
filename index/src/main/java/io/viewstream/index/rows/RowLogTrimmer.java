package io.viewstream.index.rows;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Removes old entries from the logs of row changes, and turns off the logs that nobody follows.
 *
 * <p>Once in each retention period it marks where a log ends, and removes the entries up to the
 * mark before. An entry therefore lasts for one to two periods. A subscriber holds entries back for
 * up to {@link #MAX_PERIODS_HELD} periods, and is then dropped.
 */
public final class RowLogTrimmer {
  public static final Setting<Duration> RETENTION =
      Setting.duration(
          "views",
          "row_log_retention",
          "15m",
          "How long the changes of a followed view's rows are kept at least, so that a live query can resume without a reset.");

  static final int MAX_PERIODS_HELD = 96;

  private static final int LOGS_PER_READ = 1000;

  private final Namespace namespace;
  private final Duration retention;

  public RowLogTrimmer(Namespace namespace, Settings settings) {
    this.namespace = namespace;
    this.retention = settings.get(RETENTION);
  }

  /** Trims each log for which that is due. It reads one range if no log is on. */
  public void trimAll(Instant now) {
    Subspace listed = namespace.keys().rowLogs();
    KeyRange rest = listed.range();
    while (true) {
      RangeRead read = RangeRead.first(rest, LOGS_PER_READ);
      RangeResult found = namespace.transactor().read(reads -> reads.range(read));
      List<RowLog> logs =
          found.rows().stream().map(row -> logOf(listed.elements(row.key()))).toList();
      for (RowLog log : due(logs, now)) {
        namespace.transactor().run(transaction -> trim(transaction, log, now));
      }
      if (!found.more()) {
        return;
      }
      rest = rest.after(found.lastRow().key());
    }
  }

  private RowLog logOf(Tuple listed) {
    return new RowLog(
        namespace.database(listed.getLong(0)).generation(listed.getLong(1)),
        (int) listed.getLong(2));
  }

  private List<RowLog> due(List<RowLog> logs, Instant now) {
    if (logs.isEmpty()) {
      return logs;
    }
    List<byte[]> keys = logs.stream().map(log -> log.keys().rowLog(log.slot())).toList();
    List<byte @Nullable []> states = namespace.transactor().read(reads -> reads.getAll(keys));
    return IntStream.range(0, logs.size())
        .filter(i -> isDue(states.get(i), now))
        .mapToObj(logs::get)
        .toList();
  }

  private boolean isDue(byte @Nullable [] state, Instant now) {
    List<RowLogState.Mark> marks = state == null ? List.of() : RowLogState.decode(state).marks();
    return marks.isEmpty() || !marks.get(marks.size() - 1).time().plus(retention).isAfter(now);
  }

  private void trim(Transaction transaction, RowLog log, Instant now) {
    byte[] stored = transaction.get(log.keys().rowLog(log.slot()));
    Optional<Sequence> end = log.end(transaction.snapshot());
    if (stored == null || end.isEmpty()) {
      log.turnOff(transaction); // Its view or its generation was removed, or the store restored.
      return;
    }
    if (!isDue(stored, now)) {
      return;
    }
    RowLogState state = RowLogState.decode(stored);
    List<KeyValue> subscribers =
        new ArrayList<>(
            transaction.snapshot().range(RangeRead.all(log.subscribers().range())).rows());
    List<RowLogState.Mark> marks = new ArrayList<>(state.marks());
    Sequence start = state.start();
    while (!marks.isEmpty()) {
      Sequence next = marks.get(0).end();
      List<KeyValue> behind =
          subscribers.stream()
              .filter(each -> next.isAfter(Sequence.fromValue(each.value())))
              .toList();
      if (!behind.isEmpty() && marks.size() < MAX_PERIODS_HELD) {
        break;
      }
      behind.forEach(dropped -> transaction.clear(dropped.key()));
      subscribers.removeAll(behind);
      start = marks.remove(0).end();
    }
    if (subscribers.isEmpty() && state.keptUntil().isBefore(now)) {
      log.turnOff(transaction);
      return;
    }
    if (!start.equals(state.start())) {
      log.entries().clearThrough(transaction, start);
    }
    marks.add(new RowLogState.Mark(now, end.get()));
    log.save(transaction, new RowLogState(start, state.keptUntil(), marks));
  }
}
