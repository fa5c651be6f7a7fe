package io.viewstream.paging.scan;

import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Scan;

/**
 * Reads a scan batch after batch, and discards the rows that the query's {@code skip} passes over.
 */
public final class ScanCursor {
  private static final int ROWS_PER_SKIP = 10_000;

  /**
   * A skip of at least this many rows is read in batches of its own, without documents. A shorter
   * one is read together with the rows after it.
   */
  private static final int LONG_SKIP = 100;

  private final Listing listing;
  private Scan scan;
  private Scan afterSkip;
  private long skipLeft;
  private boolean done;

  public ScanCursor(Listing listing, Scan scan) {
    this.listing = listing;
    this.scan = scan;
    this.afterSkip = scan;
    this.skipLeft = scan.query().skip();
  }

  /** Reads one batch, and returns it without its skipped rows. */
  public RowBatch next(int maxRows, int maxBytes) {
    RowBatch batch =
        skipLeft >= LONG_SKIP
            ? listing.read(
                new Scan(
                    scan.query().without(Query.Option.INCLUDE_DOCS), scan.from(), scan.backward()),
                (int) Math.min(skipLeft, ROWS_PER_SKIP),
                maxBytes)
            : listing.read(scan, (int) skipLeft + maxRows, maxBytes);
    int skipped = (int) Math.min(skipLeft, batch.rows().size());
    if (skipped > 0) {
      skipLeft -= skipped;
      afterSkip = scan.from(scan.past(batch.rows().get(skipped - 1)));
    }
    done = batch.resume().isEmpty();
    scan = batch.resume().map(scan::from).orElse(scan);
    return new RowBatch(
        batch.header(), batch.rows().subList(skipped, batch.rows().size()), batch.resume());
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
