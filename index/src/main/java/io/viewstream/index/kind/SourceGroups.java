package io.viewstream.index.kind;

import io.viewstream.store.Transactor;
import java.util.List;
import java.util.Optional;

/**
 * The groups of a chained view's source. They take the place of documents: an {@link
 * IndexMaintainer} gets each group's JSON under the group's id. A group is known by its
 * <em>prefix</em>, with which the positions of all its rows begin.
 */
public interface SourceGroups {
  /**
   * One group that has rows.
   *
   * @param id the id of the rows that are made from it. No other group has the same.
   */
  record Group(String id, byte[] json) {}

  /** Returns the prefix of the group that a position in the source belongs to. */
  byte[] prefixOf(byte[] position);

  /**
   * Reads and reduces groups, in transactions of its own. It may stop early to keep the caller's
   * steps short, but it covers at least one group if there is any.
   *
   * @return one result for each group that it has covered, in order from the first. It is empty for
   *     a group without rows.
   */
  List<Optional<Group>> read(Transactor transactor, List<byte[]> prefixes);
}
