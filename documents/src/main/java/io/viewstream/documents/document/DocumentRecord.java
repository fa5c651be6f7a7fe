package io.viewstream.documents.document;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.documents.keys.PendingSequence;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.documents.revision.RevisionTree;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A document without its bodies: the sequence of its latest change, its leaves and their ancestors.
 *
 * @param leaves the winner first
 * @param stored the whole record; the ancestors are decoded only by {@link #tree}
 */
public record DocumentRecord(String id, Sequence sequence, List<Leaf> leaves, byte[] stored) {
  public static DocumentRecord decode(String id, byte[] stored) {
    ByteReader reader = new ByteReader(stored);
    return new DocumentRecord(id, Sequence.read(reader), readLeaves(reader), stored);
  }

  public static byte[] encode(PendingSequence sequence, RevisionTree tree) {
    ByteWriter writer = new ByteWriter(64).put(sequence.toBytes()).number(tree.leaves().size());
    for (Leaf leaf : tree.leaves()) {
      leaf.write(writer);
    }
    tree.writeAncestors(writer);
    return writer.toArray();
  }

  private static List<Leaf> readLeaves(ByteReader reader) {
    int count = reader.count();
    List<Leaf> leaves = new ArrayList<>(count);
    for (int i = 0; i < count; i++) {
      leaves.add(Leaf.read(reader));
    }
    return leaves;
  }

  public Leaf winner() {
    return leaves.get(0);
  }

  public Optional<Leaf> leaf(Revision revision) {
    return Leaf.find(leaves, revision);
  }

  /**
   * Decodes the revision tree anew on every call. To work on many leaves, use a {@link TreeCache}.
   */
  public RevisionTree tree() {
    ByteReader reader = new ByteReader(stored);
    reader.bytes(Sequence.BYTES);
    return RevisionTree.read(readLeaves(reader), reader);
  }
}
