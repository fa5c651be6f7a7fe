package io.viewstream.find.scan;

import io.viewstream.documents.keys.Subspace;

/**
 * A point between two rows of a plan. It stays valid if either of them is deleted.
 *
 * @param scan the index of one of the plan's scans
 * @param position the point is just below this position, whichever way the scan runs
 */
public record Place(int scan, byte[] position) {
  /** Returns the point at which a scan begins. */
  static Place startOf(int scan, boolean reverse) {
    return new Place(scan, reverse ? Subspace.above(new byte[0]) : new byte[0]);
  }

  /** Returns the point just past the row at a position. */
  static Place past(int scan, byte[] position, boolean reverse) {
    return new Place(scan, reverse ? position : Subspace.above(position));
  }
}
