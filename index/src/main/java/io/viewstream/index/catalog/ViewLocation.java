package io.viewstream.index.catalog;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.store.Reads;

/**
 * Says where a view is stored. It never changes, and holds for every generation of the index.
 *
 * @param index the id of the index that holds the view
 * @param number the view's number in that index, under which its buckets are stored. A number is
 *     never used again.
 * @param slot the number under which its rows, errors and counters are stored. Views that differ
 *     only in their reduce have the same slot.
 * @param definition the signature of a definition that has this view. It may be that of another
 *     design document, and may give the view another name.
 * @param ordinal the view's position among the views of that definition
 */
public record ViewLocation(String index, int number, int slot, String definition, int ordinal) {

  /** Returns the location of a view in an index that was made for one whole design document. */
  public static ViewLocation inWholeDesign(String signature, int ordinal) {
    return new ViewLocation(signature, ordinal, ordinal, signature, ordinal);
  }

  /** Reads the definition that has the view. The view must still be stored. */
  public IndexDefinition readDefinition(Reads reads, DatabaseKeys keys) {
    return IndexDefinition.read(reads, keys, index, definition);
  }

  /** Returns the keys of the view's buckets in a generation of its index. */
  public ReduceKeys buckets(GenerationKeys generation) {
    return generation.reduce(number, slot);
  }

  static ViewLocation read(ByteReader reader) {
    return new ViewLocation(
        reader.text(), reader.count(), reader.count(), reader.text(), reader.count());
  }

  void write(ByteWriter writer) {
    writer.text(index).number(number).number(slot).text(definition).number(ordinal);
  }
}
