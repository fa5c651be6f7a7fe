package io.viewstream.find.scan;

/**
 * Says that an index has changed since the query was planned, so that the query should begin again.
 */
public final class ReplanException extends RuntimeException {
  ReplanException() {
    super("An index changed during the query", null, false, false);
  }
}
