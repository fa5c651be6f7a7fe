package io.viewstream.paging.scan;

import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Walk;

/** Reads a walk batch after batch, and passes over the rows that the query skips. */
public final class Cursor {
  private static final int ROWS_PER_SKIP = 10_000;

  /** A shorter skip shares the transaction of the rows after it. */
  private static final int LONG_SKIP = 100;

  private final Listing listing;
  private Walk walk;
  private Walk afterSkip;
  private long skipLeft;
  private boolean done;

  public Cursor(Listing listing, Walk walk) {
    this.listing = listing;
    this.walk = walk;
    this.afterSkip = walk;
    this.skipLeft = walk.query().skip();
  }

  /** One batch, less its skipped rows. */
  public Batch next(int maxRows, int maxBytes) {
    Batch batch =
        skipLeft >= LONG_SKIP
            ? listing.read(
                new Walk(
                    walk.query().without(Query.Option.INCLUDE_DOCS), walk.from(), walk.backward()),
                (int) Math.min(skipLeft, ROWS_PER_SKIP),
                maxBytes)
            : listing.read(walk, (int) skipLeft + maxRows, maxBytes);
    int skipped = (int) Math.min(skipLeft, batch.rows().size());
    if (skipped > 0) {
      skipLeft -= skipped;
      afterSkip = walk.from(walk.past(batch.rows().get(skipped - 1)));
    }
    done = batch.resume().isEmpty();
    walk = batch.resume().map(walk::from).orElse(walk);
    return new Batch(
        batch.header(), batch.rows().subList(skipped, batch.rows().size()), batch.resume());
  }

  /** The first batch that has rows after its skipped ones, or the last of all. */
  public Batch nextNonEmpty(int maxRows, int maxBytes) {
    Batch batch;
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
    return walk.remainder(skipLeft, limit);
  }

  /** The query with the rows skipped so far cut out of its spans. */
  public Query withSkipApplied() {
    return walk.query().skip() == 0 ? walk.query() : afterSkip.remainder(0, walk.query().limit());
  }
}
