package io.viewstream.documents.revision;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * A revision that has no child, and so ends a branch of a document's revision tree.
 *
 * @param stubBytes the stored length of its list of attachments; 0 if it has none
 */
public record Leaf(Revision revision, boolean deleted, int bodyBytes, int stubBytes) {
  /**
   * CouchDB's order for choosing the winner: live leaves before deleted ones, then the higher
   * position, then the greater hash.
   */
  static final Comparator<Leaf> WINNER_FIRST =
      Comparator.comparing(Leaf::deleted).thenComparing(Leaf::revision, Comparator.reverseOrder());

  private static final int DELETED = 1;
  private static final int ATTACHMENTS = 2;

  public static Leaf read(ByteReader reader) {
    Revision revision = Revision.read(reader);
    int flags = reader.oneByte();
    return new Leaf(
        revision,
        (flags & DELETED) != 0,
        reader.count(),
        (flags & ATTACHMENTS) != 0 ? reader.count() : 0);
  }

  /** Searches leaves that are sorted with the winner first, in logarithmic time. */
  public static Optional<Leaf> find(List<Leaf> winnerFirst, Revision revision) {
    for (boolean deleted : new boolean[] {false, true}) {
      int at =
          Collections.binarySearch(winnerFirst, new Leaf(revision, deleted, 0, 0), WINNER_FIRST);
      if (at >= 0) {
        // A hex digest and a text hash with the same bytes compare as equal, so the search may have
        // found the other one.
        return winnerFirst.get(at).revision.equals(revision)
            ? Optional.of(winnerFirst.get(at))
            : winnerFirst.stream().filter(leaf -> leaf.revision.equals(revision)).findFirst();
      }
    }
    return Optional.empty();
  }

  public void write(ByteWriter writer) {
    revision.write(writer);
    writer.put((deleted ? DELETED : 0) | (hasAttachments() ? ATTACHMENTS : 0)).number(bodyBytes);
    if (hasAttachments()) {
      writer.number(stubBytes);
    }
  }

  public boolean hasAttachments() {
    return stubBytes > 0;
  }

  /**
   * Returns the stored size of the body and the list of attachments, without the attachments'
   * content.
   */
  public int storedBytes() {
    return bodyBytes + stubBytes;
  }
}
