package io.viewstream.find.scan;

import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.CollatorVersions;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.counts.RowCounter;
import io.viewstream.mango.plan.IndexRange;
import io.viewstream.mango.plan.IndexScan;
import io.viewstream.mango.plan.NamedIndex;
import io.viewstream.mango.request.FindQuery;
import io.viewstream.mango.request.FindQuery.Flag;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.query.freshness.IndexReader;
import io.viewstream.query.freshness.IndexReaders;
import io.viewstream.store.KeyRange;
import io.viewstream.store.Reads;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;

/** Runs one query's transactions on the indexes of its database. It is for one thread. */
final class IndexAccess {
  /** An {@link IndexReader} looks only at the options of a query. */
  private static final Query UP_TO_DATE =
      QueryParser.parse(new QueryArguments(), new KeyOrder.ById(""));

  private final Namespace namespace;
  private final IndexReaders node;
  private final DatabaseIndexes indexes;
  private final FindQuery query;

  IndexAccess(Namespace namespace, IndexReaders node, DatabaseIndexes indexes, FindQuery query) {
    this.namespace = namespace;
    this.node = node;
    this.indexes = indexes;
    this.query = query;
  }

  Namespace namespace() {
    return namespace;
  }

  DatabaseIndexes indexes() {
    return indexes;
  }

  FindQuery query() {
    return query;
  }

  /** Says where an index's rows were when the request began. */
  StoredRows locate(NamedIndex index) {
    DatabaseKeys keys = indexes.database().keys();
    if (index.isAllDocs()) {
      return StoredRows.ofDocuments(keys);
    }
    DatabaseIndexes.Opened opened = indexes.opened(index);
    return StoredRows.of(keys.generation(opened.record().active()), opened.location());
  }

  /**
   * Throws unless {@link #locate} still holds, and this node can read those rows. All its reads are
   * hints.
   */
  void requireUnmoved(Reads reads, NamedIndex index) {
    Reads hints = reads.hinted();
    Optional<GenerationKeys> generation = locate(index).generation();
    if (generation.isEmpty()) {
      indexes.database().requireAlive(hints);
      return;
    }
    DatabaseIndexes.Opened opened = indexes.opened(index);
    if (!IndexRecord.read(hints, indexes.database().keys(), opened.location().index())
        .equals(Optional.of(opened.record()))) {
      throw new ReplanException();
    }
    CollatorVersions.requireOwn(
        hints, generation.get(), GenerationMetadata.read(hints, generation.get()).orElseThrow());
  }

  /** Reads an index as the query wants it: up to date, unless it has {@code "update": false}. */
  <T> T read(NamedIndex index, BiFunction<Reads, StoredRows, T> reading) {
    return read(index, query.has(Flag.UPDATE), reading);
  }

  private <T> T read(NamedIndex index, boolean upToDate, BiFunction<Reads, StoredRows, T> reading) {
    if (index.isAllDocs()) {
      return namespace
          .transactor()
          .read(
              reads -> {
                requireUnmoved(reads, index);
                return reading.apply(reads, locate(index));
              });
    }
    DatabaseIndexes.Opened opened = indexes.opened(index);
    IndexReader.Reading<T> ofRows =
        (reads, generation) -> reading.apply(reads, StoredRows.of(generation, opened.location()));
    return upToDate ? opened.reader().read(UP_TO_DATE, ofRows) : opened.reader().readStale(ofRows);
  }

  /** Counts the rows in all ranges of a scan, exactly. */
  long count(IndexScan scan) {
    return counting(
        scan,
        query.has(Flag.UPDATE),
        (counts, ranges) -> counts.count(ranges).stream().mapToLong(Long::longValue).sum());
  }

  /**
   * Counts up to {@code max} rows, as far as one transaction has time, without waiting for the
   * index.
   */
  long estimate(IndexScan scan, long max) {
    return counting(scan, false, (counts, ranges) -> counts.skipSome(ranges, false, max).rows());
  }

  private long counting(
      IndexScan scan, boolean upToDate, BiFunction<RowCounter.Counts, List<KeyRange>, Long> pass) {
    List<KeyRange> ranges = scan.ranges().stream().map(IndexRange::positions).toList();
    RowCounter counter = node.newCounter();
    return ranges.isEmpty()
        ? 0
        : counter.repeat(
            () ->
                read(
                    scan.index(),
                    upToDate,
                    (reads, stored) -> pass.apply(counter.in(reads, stored.buckets()), ranges)));
  }
}
