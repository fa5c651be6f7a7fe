package io.viewstream.indexer.buckets;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;

/**
 * Finds the views whose buckets need a refresh. An index transaction marks a view only within its
 * own lane, so that no key is written by all lanes. The lane's worker passes that mark on to the
 * lane whose worker refreshes the view, once for any number of transactions.
 */
final class RefreshMarks {
  private static final byte[] MARK = RecordType.MARKER.writer(0).toArray();

  private static final int MARKS_PER_TRANSACTION = 2000;

  private RefreshMarks() {}

  /**
   * Passes the log marks of these lanes on, and returns their views together with those that these
   * lanes must refresh. A view may occur more than once.
   */
  static List<ReduceKeys> collect(Namespace namespace, List<Integer> lanes) {
    List<RangeRead> wanted = new ArrayList<>();
    for (int lane : lanes) {
      wanted.add(RangeRead.all(namespace.keys().refreshMarks(lane).range()));
      wanted.add(RangeRead.all(namespace.keys().laneRefreshMarks(lane).range()));
    }
    Iterator<RangeResult> results =
        namespace.transactor().read(reads -> reads.ranges(wanted)).iterator();
    List<ReduceKeys> views = new ArrayList<>();
    List<Map.Entry<byte[], ReduceKeys>> logged = new ArrayList<>();
    for (int lane : lanes) {
      for (KeyValue mark : results.next().rows()) {
        views.add(ReduceKeys.marked(namespace, namespace.keys().refreshMarks(lane), mark.key()));
      }
      for (KeyValue mark : results.next().rows()) {
        ReduceKeys view =
            ReduceKeys.marked(namespace, namespace.keys().laneRefreshMarks(lane), mark.key());
        views.add(view);
        if (Arrays.equals(mark.key(), view.logMark(lane))) {
          logged.add(Map.entry(mark.key(), view));
        }
      }
    }
    for (int from = 0; from < logged.size(); from += MARKS_PER_TRANSACTION) {
      List<Map.Entry<byte[], ReduceKeys>> part =
          logged.subList(from, Math.min(logged.size(), from + MARKS_PER_TRANSACTION));
      // This may clear a log mark that was set again after the read. Nothing is lost, because the
      // due mark is committed after the records that the newer log mark stood for.
      namespace
          .transactor()
          .run(
              transaction -> {
                transaction.deferSync();
                for (Map.Entry<byte[], ReduceKeys> mark : part) {
                  transaction.clear(mark.getKey());
                  transaction.set(mark.getValue().dueMark(), MARK);
                }
              });
    }
    return views;
  }
}
