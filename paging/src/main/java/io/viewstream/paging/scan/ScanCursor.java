package io.viewstream.paging.scan;

import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Scan;

/** Reads a walk batch after batch, and passes over the rows that the query skips. */
public final class ScanCursor {
  private static final int ROWS_PER_SKIP = 10_000;

  /** A shorter skip shares the transaction of the rows after it. */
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

  /** One batch, less its skipped rows. */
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

  /** The first batch that has rows after its skipped ones, or the last of all. */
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

  /** What is left, as a query of its own. */
  public Query remainder(long limit) {
    return scan.remainder(skipLeft, limit);
  }

  /** The query with the rows skipped so far cut out of its spans. */
  public Query withSkipApplied() {
    return scan.query().skip() == 0 ? scan.query() : afterSkip.remainder(0, scan.query().limit());
  }
}
