package io.viewstream.documents.document;

import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.DatabaseKeys.Statistic;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;

/** A database's counters and its newest sequence. */
public record DatabaseSummary(
    long liveDocuments, long deletedDocuments, long externalBytes, Sequence updateSequence) {
  /** Starts to read the summary, with at most one read for each lane. */
  public static PendingRead<DatabaseSummary> start(Reads reads, DatabaseKeys keys) {
    return reads
        .startRanges(keys.headsAndStatistics().stream().map(RangeRead::all).toList())
        .map(results -> decode(keys, results));
  }

  private static DatabaseSummary decode(DatabaseKeys keys, List<RangeResult> results) {
    Map<byte[], byte[]> stored = new TreeMap<>(Arrays::compareUnsigned);
    results.forEach(result -> result.rows().forEach(row -> stored.put(row.key(), row.value())));
    Function<Statistic, Long> sum =
        statistic ->
            keys.statistics(statistic).stream()
                .mapToLong(key -> Counters.decode(stored.get(key)))
                .sum();
    return new DatabaseSummary(
        sum.apply(Statistic.LIVE_DOCUMENTS),
        sum.apply(Statistic.DELETED_DOCUMENTS),
        sum.apply(Statistic.EXTERNAL_BYTES),
        Collections.max(
            keys.heads().stream().map(key -> Sequence.fromValue(stored.get(key))).toList()));
  }
}
