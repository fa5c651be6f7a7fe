package io.viewstream.query.freshness;

/**
 * Says that a design document stopped using an index while a query waited for it or read it. The
 * caller should look the index up again. This is an expected event, so it carries no stack trace.
 */
public final class IndexRedefinedException extends RuntimeException {
  IndexRedefinedException() {
    super("The index's definition changed during the query", null, false, false);
  }
}
