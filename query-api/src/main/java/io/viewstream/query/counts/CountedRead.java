package io.viewstream.query.counts;

import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.counts.RowCounter;
import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.CountedBatch;
import io.viewstream.paging.scan.Counts;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.store.KeyRange;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * Reads one batch of a listing together with its counts, and after its skip, in one transaction. It
 * implements {@link Listing#readCounted}.
 */
public final class CountedRead {
  /**
   * Reads the rows of a scan in the present transaction. The header must have the total of rows.
   */
  @FunctionalInterface
  public interface RowReader {
    RowBatch read(Scan scan, int maxRows);
  }

  private final RowCounter counter;
  private final KeyOrder order;
  private final Scan scan;
  private final long skip;
  private final int maxRows;
  private final boolean wantsOffset;
  private final boolean wantsCount;

  public CountedRead(RowCounter counter, KeyOrder order, Scan scan, long skip, int maxRows) {
    this.counter = counter;
    this.order = order;
    this.scan = scan;
    this.skip = skip;
    this.maxRows = maxRows;
    this.wantsOffset = scan.query().has(Query.Option.OFFSET);
    this.wantsCount = scan.query().has(Query.Option.COUNT);
  }

  /** Runs a transaction that returns {@link #read}, as often as the counts need. */
  public Optional<CountedBatch> run(Supplier<CountedBatch> transaction) {
    return Optional.of(counter.repeat(transaction));
  }

  /** Makes the reads of one attempt at that transaction. */
  public CountedBatch read(Reads reads, ReduceKeys keys, RowReader rows) {
    RowCounter.Counts counts = counter.in(reads, keys);
    List<KeyRange> remaining =
        IntStream.range(0, scan.rangeCount()).mapToObj(n -> scan.remaining(n).range()).toList();

    // The total of rows is stored, so a range that covers them all need not be counted.
    List<KeyRange> asked = wantsCount ? scan.query().counted() : List.of();
    long wholeRanges = asked.stream().filter(this::coversAll).count();
    List<KeyRange> ranges = new ArrayList<>();
    wantedBefore(counts, remaining).ifPresent(ranges::add);
    asked.stream().filter(range -> !coversAll(range)).forEach(ranges::add);
    List<Long> found = counts.count(ranges.stream().map(this::within).toList());
    long before = wantsOffset ? found.get(0) : 0;
    long inParts = found.stream().mapToLong(Long::longValue).sum() - before;

    // Counts must hold for the same moment as the rows. A skip alone may take several transactions.
    long wanted = maxRows == 0 ? 0 : skip;
    RowCounter.Skipped skipped =
        wantsOffset || wantsCount
            ? counts.skip(remaining, scan.reverse(), wanted)
            : counts.skipSome(remaining, scan.reverse(), wanted);
    Continuation reached =
        new Continuation(scan.remaining(skipped.rangeIndex()).rangeIndex(), skipped.position());
    Optional<Continuation> afterSkip = Optional.of(reached).filter(unused -> skipped.rows() > 0);

    RowBatch batch =
        rows.read(afterSkip.map(scan::from).orElse(scan), skipped.complete() ? maxRows : 0);
    long total = batch.header().totalRows().orElseThrow();
    Counts header =
        new Counts(
            wantsOffset,
            OptionalLong.of(before + Math.min(skip, total - before)),
            wantsCount ? OptionalLong.of(inParts + wholeRanges * total) : OptionalLong.empty());
    return new CountedBatch(
        new RowBatch(
            batch.header().with(header),
            batch.rows(),
            skipped.complete() ? batch.resume() : Optional.of(reached)),
        skipped.rows(),
        afterSkip);
  }

  /**
   * Returns the positions that come before the scan in the query's order, if the query asks for the
   * offset. As in CouchDB, the offset of a list of keys is that of the first key that has rows, or
   * else of the last key.
   */
  private Optional<KeyRange> wantedBefore(RowCounter.Counts counts, List<KeyRange> remaining) {
    if (!wantsOffset) {
      return Optional.empty();
    }
    KeyRange first = remaining.get(remaining.size() - 1);
    if (remaining.size() > 1) {
      RowCounter.Skipped one = counts.skip(remaining, scan.reverse(), 1);
      first = one.rows() > 0 ? remaining.get(one.rangeIndex()) : first;
    }
    byte[] start = scan.reverse() ? first.end() : first.begin();
    KeyRange all = order.positions();
    return Optional.of(
        scan.query().has(Query.Option.DESCENDING) ? all.from(start) : all.before(start));
  }

  private boolean coversAll(KeyRange range) {
    KeyRange all = order.positions();
    return all.before(range.begin()).isEmpty() && all.from(range.end()).isEmpty();
  }

  /**
   * Limits a range to the listing's rows. For {@code _all_docs}, an end that lies beyond every id
   * is then moved to the end of the buckets, so that the outermost buckets count as a whole.
   */
  private KeyRange within(KeyRange range) {
    KeyRange all = order.positions();
    KeyRange part = range.from(all.begin()).before(all.end());
    if (part.isEmpty() || !order.equals(new KeyOrder.ById(""))) {
      return part;
    }
    return new KeyRange(
        Arrays.equals(part.begin(), all.begin()) ? Bucket.EVERYTHING.begin() : part.begin(),
        Arrays.equals(part.end(), all.end()) ? Bucket.EVERYTHING.end() : part.end());
  }
}
