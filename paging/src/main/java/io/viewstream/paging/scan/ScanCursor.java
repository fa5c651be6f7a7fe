package io.viewstream.paging.scan;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Scan;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * Reads a scan batch after batch, without the rows that the query's {@code skip} passes over. Every
 * batch has the counts of the first.
 */
public final class ScanCursor {
  private static final int ROWS_PER_SKIP = 10_000;

  /**
   * A skip of at least this many rows is left to the listing, or read in batches of its own,
   * without documents. A shorter one is read together with the rows after it.
   */
  private static final int LONG_SKIP = 100;

  private final Listing listing;
  private Scan scan;
  private Scan afterSkip;
  private long skipLeft;
  private boolean done;

  /** Empty until the first batch has been read. */
  private Optional<Counts> counts = Optional.empty();

  public ScanCursor(Listing listing, Scan scan) {
    this.listing = listing;
    this.scan = scan;
    this.afterSkip = scan;
    this.skipLeft = scan.query().skip();
  }

  /** Reads one batch, and returns it without its skipped rows. */
  public RowBatch next(int maxRows, int maxBytes) {
    RowBatch batch =
        readCounted(maxRows, maxBytes).orElseGet(() -> readAndDiscard(maxRows, maxBytes));
    done = batch.resume().isEmpty();
    scan = batch.resume().map(scan::from).orElse(scan);
    Optional<String> definition =
        listing.definitionLabel().filter(unused -> scan.query().has(Query.Option.PREVIOUS));
    return new RowBatch(
        batch.header().with(counts.orElseThrow()).withDefinition(definition),
        batch.rows(),
        batch.resume());
  }

  /** Returns nothing if there is nothing to count, or if the listing cannot. */
  private Optional<RowBatch> readCounted(int maxRows, int maxBytes) {
    Query query = scan.query();
    boolean wantsCounts =
        counts.isEmpty() && (query.has(Query.Option.OFFSET) || query.has(Query.Option.COUNT));
    if (!(wantsCounts || skipLeft >= LONG_SKIP)
        || query.groupLevel().isPresent()
        || scan.isKeyed()
        || query.ranges().isEmpty()) {
      return Optional.empty();
    }
    Optional<CountedBatch> counted =
        listing.readCounted(
            wantsCounts ? scan : scan.without(Query.Option.OFFSET).without(Query.Option.COUNT),
            skipLeft,
            maxRows,
            maxBytes);
    counted.ifPresent(
        found -> {
          counts = counts.or(() -> Optional.of(found.batch().header().counts()));
          skipLeft -= found.skipped();
          afterSkip = found.afterSkip().map(scan::from).orElse(afterSkip);
        });
    return counted.map(CountedBatch::batch);
  }

  private RowBatch readAndDiscard(int maxRows, int maxBytes) {

    RowBatch batch =
        skipLeft >= LONG_SKIP
            ? listing.read(
                scan.without(Query.Option.INCLUDE_DOCS),
                (int) Math.min(skipLeft, ROWS_PER_SKIP),
                maxBytes)
            : listing.read(scan, (int) skipLeft + maxRows, maxBytes);
    counts = counts.or(() -> Optional.of(countsWithoutReading(batch.header())));
    int skipped = (int) Math.min(skipLeft, batch.rows().size());
    if (skipped > 0) {
      skipLeft -= skipped;
      afterSkip = scan.from(scan.past(batch.rows().get(skipped - 1)));
    }
    return new RowBatch(
        batch.header(), batch.rows().subList(skipped, batch.rows().size()), batch.resume());
  }

  /**
   * Each listed id gives one row, so their count is known. As in CouchDB, they have no offset, and
   * an empty list of keys begins at the start of its view.
   */
  private Counts countsWithoutReading(ResultHeader header) {
    Query query = scan.query();
    boolean wantsCount = query.has(Query.Option.COUNT);
    if (wantsCount && !scan.isKeyed() && !query.ranges().isEmpty()) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(
          "`count` is valid only for views, _all_docs and _design_docs.");
    }
    boolean ofView = listing.keyOrder() instanceof KeyOrder.ByKey;
    return new Counts(
        query.has(Query.Option.OFFSET),
        ofView
            ? OptionalLong.of(Math.min(query.skip(), header.totalRows().orElse(0)))
            : OptionalLong.empty(),
        wantsCount ? OptionalLong.of(query.counted().size()) : OptionalLong.empty());
  }

  /**
   * Reads batches until one has rows that are not skipped, or the scan ends. Returns the last one
   * read.
   */
  public RowBatch nextNonEmpty(int maxRows, int maxBytes) {
    RowBatch batch;
    do {
      batch = next(maxRows, maxBytes);
    } while (batch.rows().isEmpty() && !done);
    return batch;
  }

  public boolean isDone() {
    return done;
  }

  /** Returns a query for the rows that have not been read, with what remains of the skip. */
  public Query remainder(long limit) {
    return scan.remainder(skipLeft, limit);
  }

  /**
   * Returns the query without its skip, with ranges that begin after the rows skipped so far. A
   * bookmark holds this query, so later pages skip nothing.
   */
  public Query withSkipApplied() {
    return scan.query().skip() == 0 ? scan.query() : afterSkip.remainder(0, scan.query().limit());
  }
}
