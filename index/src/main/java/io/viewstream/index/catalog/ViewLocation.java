package io.viewstream.index.catalog;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.store.Reads;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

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
 * @param source for a chained view, the view whose groups it maps. That is in the same index.
 */
public record ViewLocation(
    String index,
    int number,
    int slot,
    String definition,
    int ordinal,
    Optional<ViewLocation> source) {

  /** Returns the location of a view in an index that was made for one whole design document. */
  public static ViewLocation inWholeDesign(String signature, int ordinal) {
    return new ViewLocation(signature, ordinal, ordinal, signature, ordinal, Optional.empty());
  }

  public boolean isChained() {
    return source.isPresent();
  }

  /** Returns the view's sources, beginning with the ordinary view, and then the view itself. */
  Stream<ViewLocation> withSources() {
    return Stream.concat(source.stream().flatMap(ViewLocation::withSources), Stream.of(this));
  }

  /** Returns the chained views that a change passes on its way to this view, which comes last. */
  public List<ViewLocation> chain() {
    return withSources().filter(ViewLocation::isChained).toList();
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
        reader.text(),
        reader.count(),
        reader.count(),
        reader.text(),
        reader.count(),
        reader.flag() ? Optional.of(read(reader)) : Optional.empty());
  }

  void write(ByteWriter writer) {
    writer.text(index).number(number).number(slot).text(definition).number(ordinal);
    writer.flag(source.isPresent());
    source.ifPresent(location -> location.write(writer));
  }
}
