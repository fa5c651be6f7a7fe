package io.viewstream.query.reduce;

import io.viewstream.index.rows.ViewRow;
import io.viewstream.views.reduce.Grouping;

/**
 * The key that a group shows. Keys that collate as equal can be spelled differently, for example
 * with a composed or a decomposed accent. As in CouchDB, a group takes the spelling of its first
 * row in the query's order. A backward scan, for a previous page, reaches that row last, and may
 * pass it inside a bucket without reading it.
 */
final class GroupKey {
  private final Grouping grouping;
  private final boolean followsLastRow;
  private byte[] json;
  private boolean certain = true;

  /** {@code json} is the key of the row at which the scan enters the group. */
  GroupKey(Grouping grouping, boolean backward, byte[] json) {
    this.grouping = grouping;
    this.followsLastRow = backward && grouping.fixedKey().isEmpty();
    this.json = json;
  }

  /** Records the next row of the group that the scan has read. */
  void add(ViewRow row) {
    if (followsLastRow) {
      json = grouping.keyOf(row);
      certain = true;
    }
  }

  /** Records that the scan has passed rows of the group without reading them. */
  void passUnread() {
    certain = !followsLastRow;
  }

  /**
   * Whether the spelling is known. If not, the caller should read the group's first row and {@link
   * #add} it.
   */
  boolean isCertain() {
    return certain;
  }

  byte[] json() {
    return json;
  }
}
