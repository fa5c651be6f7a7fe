package io.viewstream.query.reduce;

import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.BucketReads;
import io.viewstream.index.buckets.BucketScanner;
import io.viewstream.index.buckets.BucketSegment;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.ResultRow;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.query.freshness.IndexReader;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreException;
import io.viewstream.views.reduce.Grouping;
import io.viewstream.views.reduce.Reducer;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;

/**
 * Reads one batch of groups, in as many transactions as it needs. Each group is read within one
 * transaction, so its value reflects one version of the store. The exception is a group that is too
 * large for a transaction: its accumulator is carried over to the next.
 */
public final class GroupReader {
  /**
   * No new segment is started after this time, which leaves room for slow reads within the five
   * seconds that a transaction may last.
   */
  private static final Duration TRANSACTION_TIME = Duration.ofSeconds(2);

  /**
   * A transaction ends once it has gathered this much input for a JavaScript reduce, which runs
   * between transactions.
   */
  private static final int SCRIPT_INPUT_BYTES = 4_000_000;

  /**
   * After a failed transaction the open group is read again from its start, up to this many times
   * in a batch. After that its partial result is kept.
   */
  private static final int MAX_RESTARTS = 3;

  private final IndexReader index;
  private final ViewLocation view;
  private final Reducer reducer;
  private final Grouping grouping;
  private final GroupBuffer groups;

  /**
   * The unread part of the scan. Everything before it is in {@link #groups}, even after a failed
   * attempt.
   */
  private Scan rest;

  private Optional<ResultHeader> header = Optional.empty();
  private boolean exhausted;
  private int restarts;

  public GroupReader(
      IndexReader index,
      ViewLocation view,
      Collation collation,
      Reducer reducer,
      Scan scan,
      int maxRows,
      int maxBytes) {
    this.index = index;
    this.view = view;
    this.reducer = reducer;
    this.grouping = new Grouping(collation, scan.query().groupLevel().orElseThrow());
    this.groups = new GroupBuffer(index.environment(), reducer, grouping, scan, maxRows, maxBytes);
    this.rest = scan;
  }

  public RowBatch read() {
    do {
      index.read(rest.query(), this::attempt);
      groups.evaluate().ifPresent(continuation -> rest = rest.from(continuation));
    } while (!exhausted && !groups.isFull());
    readUncertainKeys();
    List<ResultRow> rows = groups.rows();
    boolean more = !rows.isEmpty() && (!exhausted || groups.complete() > rows.size());
    return new RowBatch(
        header.orElseThrow(),
        rows,
        more ? Optional.of(rest.past(rows.get(rows.size() - 1))) : Optional.empty());
  }

  /**
   * Reads the first row of each group whose spelling is still unknown, all in one round trip. Only
   * a backward scan can need this. All rows of a group have equal keys, so it does no harm that
   * this transaction sees a later version of the store.
   */
  private void readUncertainKeys() {
    List<GroupBuffer.UncertainKey> uncertain = groups.uncertainKeys();
    if (uncertain.isEmpty()) {
      return;
    }
    boolean descending = rest.query().has(Query.Option.DESCENDING);
    index.readStale(
        (reads, generation) -> {
          Subspace rows = generation.rows(view.slot());
          List<RangeResult> results =
              reads.ranges(
                  uncertain.stream()
                      .map(group -> new RangeRead(rows.join(group.range()), 1, 1, descending))
                      .toList());
          for (int i = 0; i < results.size(); i++) {
            for (KeyValue row : results.get(i).rows()) {
              uncertain.get(i).key().add(new ViewRow(rows.suffix(row.key()), row.value()));
            }
          }
          return true;
        });
  }

  /**
   * Reads as much as one transaction allows. If the transaction gets too old after some progress,
   * that progress is kept and the caller starts another. A group that is left open is dropped if
   * this transaction completed another, so that the next transaction can read it whole.
   */
  private boolean attempt(Reads reads, GenerationKeys generation) {
    PendingRead<ResultHeader> started =
        index.startHeader(reads, generation, rest.query(), OptionalLong::empty);
    ReduceKeys keys = view.buckets(generation);
    BucketScanner segments = scanner(reads, keys);
    // The header arrives with the first segments. It is taken before any of them is used.
    segments.readFirst(groups.wanted());
    ResultHeader seen = started.get();
    Scan start = rest;
    int openedBefore = groups.opened();
    int completeBefore = groups.complete();
    boolean failed = true;
    try {
      feed(segments, keys.rows());
      failed = false;
    } catch (StoreException e) {
      if (e.kind() != StoreException.Kind.TRANSACTION_TOO_OLD || rest.equals(start)) {
        throw e;
      }
    } finally {
      if (!failed || !rest.equals(start)) {
        mergeHeader(seen);
      }
      if (groups.hasOpen()
          && groups.opened() > openedBefore
          && (groups.complete() > completeBefore || (failed && restarts++ < MAX_RESTARTS))) {
        rest = rest.from(groups.dropOpen());
      }
    }
    return true;
  }

  /** Keeps the header of the first transaction, and clears its state if a later one saw another. */
  private void mergeHeader(ResultHeader seen) {
    ResultHeader first = header.orElse(seen);
    header =
        Optional.of(
            first.state().equals(seen.state())
                ? first
                : new ResultHeader(first.totalRows(), first.updateSequence(), Optional.empty()));
  }

  private BucketScanner scanner(Reads reads, ReduceKeys keys) {
    Scan scan = rest;
    return new BucketScanner(
        new BucketReads(reads, keys),
        IntStream.range(0, scan.rangeCount())
            .mapToObj(scan::remaining)
            .map(remaining -> new BucketScanner.Part(remaining.rangeIndex(), remaining.range()))
            .iterator(),
        scan.reverse(),
        scan.query().ranges().size() > 1 ? BucketSegment.Unread.PROBE : Bucket.LEVELS - 1,
        grouping);
  }

  private void feed(BucketScanner segments, Subspace stored) {
    long startNanos = index.environment().nanoTime();
    long gathered = 0;
    while (groups.wanted() > 0) {
      Optional<BucketSegment.Known> next = segments.next(groups.wanted(), Long.MAX_VALUE);
      if (next.isEmpty()) {
        exhausted = true;
        return;
      }
      BucketSegment.Known segment = next.get();
      if (segment instanceof BucketSegment.Rows rows) {
        groups.add(rows, stored);
        gathered += rows.bytes();
      } else if (segment instanceof BucketSegment.WholeBucket whole) {
        if (!groups.add(whole)) {
          segments.open(whole);
          continue;
        }
        gathered += whole.bucket().aggregate().length;
      } else {
        groups.close();
      }
      rest =
          rest.from(
              new Continuation(
                  segment.rangeIndex(),
                  rest.reverse() ? segment.range().begin() : segment.range().end()));
      if (index.environment().nanoTime() - startNanos > TRANSACTION_TIME.toNanos()
          || (reducer.isScript() && gathered > SCRIPT_INPUT_BYTES)) {
        return;
      }
    }
  }
}
