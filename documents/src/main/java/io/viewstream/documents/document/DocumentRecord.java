package io.viewstream.documents.document;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.PendingSequence;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.documents.revision.RevisionTree;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/**
 * A document's revision record: the sequence of its latest change, its leaves and their ancestors.
 * From the second feature level on, it also holds the body of one small leaf, so that most
 * documents are one key. The other leaves' bodies have keys of their own.
 *
 * @param leaves the winner first
 * @param inlineLeaf the leaf whose body is the end of {@code stored}, if there is one
 * @param stored the whole record; the ancestors are decoded only by {@link #tree}
 * @param isPurged whether this is only the marker that a purge left in the document's place. It has
 *     the purge's sequence, and one deleted leaf with the revision that won last. So it tells an
 *     index to remove the document's rows. {@link DocumentReader} hides markers unless it is asked
 *     for them.
 */
public record DocumentRecord(
    String id,
    Sequence sequence,
    List<Leaf> leaves,
    Optional<Leaf> inlineLeaf,
    byte[] stored,
    boolean isPurged) {
  /**
   * A larger body is stored apart, because code that wants only the revisions reads the records of
   * thousands of documents at once.
   */
  public static final int MAX_INLINE_BYTES = 2000;

  /** A leaf's body that is stored in the revision record. */
  public record InlineBody(Leaf leaf, byte[] body) {}

  /** Decodes the sequence, the leaves, and which of them has its body here. */
  public static DocumentRecord decode(String id, byte[] stored) {
    return read(id, stored, new ByteReader(stored));
  }

  /**
   * A document has at least one leaf. So a record with a body is told from one without by a zero in
   * place of the number of leaves, which is followed by the position of the body's leaf. A marker
   * has a zero for the number of leaves there too, and then its revision.
   */
  private static DocumentRecord read(String id, byte[] stored, ByteReader reader) {
    Sequence sequence = Sequence.read(reader);
    int first = reader.count();
    if (first > 0) {
      return new DocumentRecord(
          id, sequence, readLeaves(first, reader), Optional.empty(), stored, false);
    }
    int inlinePosition = reader.count();
    List<Leaf> leaves = readLeaves(reader.count(), reader);
    if (leaves.isEmpty()) {
      Leaf last = new Leaf(Revision.read(reader), true, 0, 0);
      return new DocumentRecord(id, sequence, List.of(last), Optional.empty(), stored, true);
    }
    return new DocumentRecord(
        id, sequence, leaves, Optional.of(leaves.get(inlinePosition)), stored, false);
  }

  /** Writes a document's record, in place of one that had {@code previousLength} bytes. */
  public static void write(
      Transaction transaction,
      byte[] key,
      PendingSequence sequence,
      RevisionTree tree,
      Optional<InlineBody> inline,
      int previousLength) {
    List<Leaf> leaves = tree.leaves();
    ByteWriter writer =
        new ByteWriter(64 + inline.map(each -> each.body.length).orElse(0)).put(sequence.toBytes());
    inline.ifPresent(each -> writer.number(0).number(leaves.indexOf(each.leaf)));
    writer.number(leaves.size());
    for (Leaf leaf : leaves) {
      leaf.write(writer);
    }
    tree.writeAncestors(writer);
    inline.ifPresent(each -> writer.put(each.body));
    ChunkedRecords.REVISION_TREE.writeStamped(
        transaction, key, inline.isPresent() ? 2 : 1, writer.toArray(), previousLength);
  }

  /** Writes the marker of a purge in place of this record. */
  public void replaceWithMarker(Transaction transaction, byte[] key, PendingSequence purge) {
    ByteWriter writer = new ByteWriter(48).put(purge.toBytes()).number(0).number(0).number(0);
    winner().revision().write(writer);
    ChunkedRecords.REVISION_TREE.writeStamped(transaction, key, 2, writer.toArray(), stored.length);
  }

  private static List<Leaf> readLeaves(int count, ByteReader reader) {
    List<Leaf> leaves = new ArrayList<>(count);
    for (int i = 0; i < count; i++) {
      leaves.add(Leaf.read(reader));
    }
    return leaves;
  }

  public Leaf winner() {
    return leaves.get(0);
  }

  public boolean holdsBodyOf(Leaf leaf) {
    return inlineLeaf.isPresent() && inlineLeaf.get().equals(leaf);
  }

  public Optional<InlineBody> inlineBody() {
    return inlineLeaf.map(
        leaf ->
            new InlineBody(
                leaf, Arrays.copyOfRange(stored, stored.length - leaf.bodyBytes(), stored.length)));
  }

  public Optional<Leaf> leaf(Revision revision) {
    return Leaf.find(leaves, revision);
  }

  /**
   * Decodes the revision tree anew on every call. To work on many leaves, use a {@link TreeCache}.
   * The tree of a marker is empty.
   */
  public RevisionTree tree() {
    if (isPurged) {
      return new RevisionTree();
    }
    ByteReader reader = new ByteReader(stored);
    return RevisionTree.read(read(id, stored, reader).leaves, reader);
  }
}
