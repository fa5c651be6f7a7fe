package io.viewstream.query.reduce;

import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.ResultRow;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.query.freshness.IndexReader;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreException;
import io.viewstream.views.reduce.Reducer;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * Reads one batch of groups, in as many transactions as that takes. A group is read at one version,
 * unless it needs more than a whole transaction; then its accumulator is carried over.
 */
public final class GroupReader {
  /** Leaves room for slow reads within a transaction's five seconds. */
  private static final Duration TRANSACTION_TIME = Duration.ofSeconds(2);

  /** How much a transaction gathers for JavaScript, which runs after it. */
  private static final int SCRIPT_INPUT_BYTES = 4_000_000;

  /** How often a group starts over because the store failed, before its progress is kept. */
  private static final int MAX_RESTARTS = 3;

  private final IndexReader index;
  private final int viewOrdinal;
  private final Reducer reducer;
  private final Grouping grouping;
  private final GroupBuffer groups;

  /** Everything before this is in {@link #groups}, also after an attempt that failed. */
  private Scan rest;

  private Optional<ResultHeader> header = Optional.empty();
  private boolean exhausted;
  private int restarts;

  public GroupReader(
      IndexReader index,
      int viewOrdinal,
      Collation collation,
      Reducer reducer,
      Scan scan,
      int maxRows,
      int maxBytes) {
    this.index = index;
    this.viewOrdinal = viewOrdinal;
    this.reducer = reducer;
    this.grouping = new Grouping(collation, scan.query().groupLevel().orElseThrow());
    this.groups = new GroupBuffer(reducer, grouping, scan, maxRows, maxBytes);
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
   * Reads the first row of each group whose walk ended without one, all in one round trip. Few
   * batches need it. Every row of a group has an equal key, so a later version of the store will
   * do.
   */
  private void readUncertainKeys() {
    List<GroupBuffer.UncertainKey> uncertain = groups.uncertainKeys();
    if (uncertain.isEmpty()) {
      return;
    }
    boolean descending = rest.query().has(Query.Option.DESCENDING);
    index.readStale(
        (reads, generation) -> {
          Subspace rows = generation.rows(viewOrdinal);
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

  private boolean attempt(Reads reads, GenerationKeys generation) {
    ResultHeader seen = IndexReader.header(reads, generation, rest.query(), OptionalLong.empty());
    Scan start = rest;
    int openedBefore = groups.opened();
    int completeBefore = groups.complete();
    boolean failed = true;
    try {
      feed(new BucketScanner(reads, generation.reduce(viewOrdinal), rest, grouping));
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

  private void mergeHeader(ResultHeader seen) {
    ResultHeader first = header.orElse(seen);
    header =
        Optional.of(
            first.state().equals(seen.state())
                ? first
                : new ResultHeader(first.totalRows(), first.updateSequence(), Optional.empty()));
  }

  private void feed(BucketScanner segments) {
    long startNanos = System.nanoTime();
    long gathered = 0;
    while (groups.wanted() > 0) {
      Optional<ReduceSegment.Known> next = segments.next(groups.wanted());
      if (next.isEmpty()) {
        exhausted = true;
        return;
      }
      ReduceSegment.Known segment = next.get();
      if (segment instanceof ReduceSegment.Rows rows) {
        groups.add(rows);
        gathered += rows.bytes();
      } else if (segment instanceof ReduceSegment.WholeBucket whole) {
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
      if (System.nanoTime() - startNanos > TRANSACTION_TIME.toNanos()
          || (reducer.isScript() && gathered > SCRIPT_INPUT_BYTES)) {
        return;
      }
    }
  }
}
