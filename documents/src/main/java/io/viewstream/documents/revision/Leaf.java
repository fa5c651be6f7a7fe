package io.viewstream.documents.revision;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * The tip of an edit branch.
 *
 * @param stubBytes the stored length of its list of attachments; 0 if it has none
 */
public record Leaf(Revision revision, boolean deleted, int bodyBytes, int stubBytes) {
  /** Live before deleted, then the longer history, then the greater hash. */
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
        // A digest and a text of the same bytes compare as equal, so the match may be the other
        // one.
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

  /** What it costs to read the revision, without the content of its attachments. */
  public int storedBytes() {
    return bodyBytes + stubBytes;
  }
}
