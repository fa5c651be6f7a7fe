package io.viewstream.index.catalog;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * The list of the views that an index holds. Every change of it raises the index's {@link
 * IndexRecord#revision}. An index with revision 0 has no such list, and holds the views of the
 * definition whose signature is its id.
 *
 * @param nextNumber the number that the next view will get
 * @param views in the order of their numbers
 */
public record IndexViews(int nextNumber, List<StoredView> views) {

  /** Reads the list of an index whose revision is above 0. */
  public static IndexViews read(Reads reads, DatabaseKeys keys, String index) {
    byte[] stored = ChunkedRecords.INDEX_VIEWS.read(reads, keys.indexViews(index));
    ByteReader reader = new ByteReader(Objects.requireNonNull(stored, "An index has no views"));
    IndexViews list = new IndexViews(reader.count(), new ArrayList<>());
    for (int left = reader.count(); left > 0; left--) {
      list.views.add(StoredView.read(reader));
    }
    return list;
  }

  /** Whether the index has the slot, and workers keep its rows in step with the checkpoints. */
  public boolean maintains(int slot) {
    return inSlot(slot).anyMatch(view -> view.pause().isEmpty());
  }

  /** Whether a generation has rows in the slot, although perhaps old ones. */
  public boolean hasRows(int slot, long generation) {
    return inSlot(slot)
        .anyMatch(view -> view.pause().map(at -> at.generation() == generation).orElse(true));
  }

  /** Whether a generation, which must exist, has the view with this number. */
  public static boolean has(Reads reads, GenerationKeys generation, int number) {
    String index = GenerationMetadata.read(reads, generation).orElseThrow().index();
    return IndexRecord.read(reads, generation.database(), index).orElseThrow().revision() == 0
        || read(reads, generation.database(), index).views.stream()
            .anyMatch(view -> view.location().number() == number);
  }

  private Stream<StoredView> inSlot(int slot) {
    return views.stream().filter(view -> view.location().slot() == slot);
  }

  void save(Transaction transaction, DatabaseKeys keys, String index) {
    ByteWriter writer = new ByteWriter(256).number(nextNumber).number(views.size());
    views.forEach(view -> view.write(writer));
    transaction.clear(new Subspace(keys.indexViews(index)).range());
    ChunkedRecords.INDEX_VIEWS.write(transaction, keys.indexViews(index), writer.toArray(), 0);
  }
}
