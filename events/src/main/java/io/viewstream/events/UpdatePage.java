package io.viewstream.events;

import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * A run of the {@link UpdateLog}'s entries from all lanes, in the order of their sequences. An
 * entry is left out if another lane has a later update of the same database.
 *
 * @param through the sequence of the last entry that was read, even if it was left out
 */
public record UpdatePage(List<DatabaseUpdate> updates, Optional<Sequence> through, boolean more) {
  /**
   * Each entry costs a read in every lane, so a page has this many entries divided by the lanes.
   */
  private static final int MAX_READS = 8000;

  /** Returns the sequence of the newest entry, or zero if there is none. */
  public static Sequence newest(Reads reads, Namespace namespace) {
    return lanes(reads, namespace, log -> RangeRead.last(KeyRange.startingWith(log.prefix()), 1))
        .stream()
        .flatMap(lane -> lane.rows().stream())
        .map(row -> Sequence.ending(row.key()))
        .reduce(Sequence.ZERO, BinaryOperator.maxBy(Comparator.naturalOrder()));
  }

  /**
   * Reads the entries that follow a sequence, or those that precede it if {@code descending} is
   * set. Without a sequence it begins at that end of the log.
   */
  public static UpdatePage read(
      Reads reads, Namespace namespace, Optional<Sequence> from, boolean descending, long limit) {
    int maxEntries = (int) Math.min(limit, MAX_READS / namespace.lanes());
    List<RangeResult> lanes =
        lanes(
            reads,
            namespace,
            log ->
                new RangeRead(
                    unread(log, from, descending), maxEntries, Integer.MAX_VALUE, descending));
    Comparator<DatabaseUpdate> order = Comparator.comparing(DatabaseUpdate::sequence);
    List<DatabaseUpdate> read =
        lanes.stream()
            .flatMap(lane -> lane.rows().stream())
            .map(DatabaseUpdate::decode)
            .sorted(descending ? order.reversed() : order)
            .limit(maxEntries)
            .toList();
    return new UpdatePage(
        withoutSuperseded(reads, namespace, read),
        read.stream().map(DatabaseUpdate::sequence).reduce((earlier, later) -> later),
        read.size() == maxEntries);
  }

  private static List<DatabaseUpdate> withoutSuperseded(
      Reads reads, Namespace namespace, List<DatabaseUpdate> updates) {
    List<String> names =
        updates.stream()
            .filter(update -> update.type() == DatabaseUpdate.Type.UPDATED)
            .map(DatabaseUpdate::name)
            .distinct()
            .toList();
    List<Sequence> latest =
        Sequence.fromValues(
            reads.getAll(
                names.stream()
                    .flatMap(name -> UpdateLog.updatedKeys(namespace, name).stream())
                    .toList()));
    Map<String, Sequence> newest = new HashMap<>();
    for (int i = 0; i < names.size(); i++) {
      int first = i * namespace.lanes();
      newest.put(names.get(i), Collections.max(latest.subList(first, first + namespace.lanes())));
    }
    return updates.stream()
        .filter(
            update ->
                update.type() != DatabaseUpdate.Type.UPDATED
                    || update.sequence().equals(newest.get(update.name())))
        .toList();
  }

  private static KeyRange unread(Subspace log, Optional<Sequence> from, boolean descending) {
    KeyRange all = KeyRange.startingWith(log.prefix());
    return from.map(sequence -> log.join(sequence.toBytes()))
        .map(key -> descending ? all.before(key) : all.after(key))
        .orElse(all);
  }

  private static List<RangeResult> lanes(
      Reads reads, Namespace namespace, Function<Subspace, RangeRead> read) {
    return reads.ranges(
        IntStream.range(0, namespace.lanes())
            .mapToObj(namespace.keys()::updates)
            .map(read)
            .toList());
  }
}
