package io.viewstream.common.revision;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import java.util.Comparator;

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
