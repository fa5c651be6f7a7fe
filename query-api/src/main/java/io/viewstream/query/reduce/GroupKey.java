package io.viewstream.query.reduce;

import io.viewstream.index.rows.ViewRow;

/**
 * The key that a group shows. Keys that collate as equal can be spelled differently, such as a
 * composed and a decomposed accent. As in CouchDB, a group takes the spelling of its first row in
 * the query's order. A walk to a previous page comes to that row last, and may pass it inside a
 * bucket without reading it.
 */
final class GroupKey {
  private final Grouping grouping;
  private final boolean followsLastRow;
  private byte[] json;
  private boolean certain = true;

  /** {@code json} is the key of the row with which the walk enters the group. */
  GroupKey(Grouping grouping, boolean backward, byte[] json) {
    this.grouping = grouping;
    this.followsLastRow = backward && grouping.fixedKey().isEmpty();
    this.json = json;
  }

  /** Notes the next row that the walk has read. */
  void add(ViewRow row) {
    if (followsLastRow) {
      json = grouping.keyOf(row);
      certain = true;
    }
  }

  /** Notes that the walk has passed rows of the group without reading them. */
  void passUnread() {
    certain = !followsLastRow;
  }

  /** If it is not, the caller should read the group's first row and {@link #add} that. */
  boolean isCertain() {
    return certain;
  }

  byte[] json() {
    return json;
  }
}
