package io.viewstream.index.catalog;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.documents.keys.Sequence;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * One view of an index, which any number of design documents may use under any names.
 *
 * @param designId the design document that began to use it last. Log lines name that one, with the
 *     name in {@code signature}.
 * @param users how many views of design documents refer to it, as their current or previous
 *     definition
 * @param pause present if workers skip the view, because it has no users while others in its index
 *     have
 */
public record StoredView(
    ViewLocation location,
    ViewSignature signature,
    String designId,
    int users,
    Optional<Pause> pause) {

  /**
   * Says how complete a view's rows were when workers began to skip it.
   *
   * @param generation the only generation that has those rows
   * @param through for each lane, the sequence through which the rows are complete. It is empty if
   *     the generation was not built yet.
   * @param changes how many changes of all lanes the generation had indexed
   */
  public record Pause(long generation, List<Sequence> through, long changes) {

    static Pause read(ByteReader reader) {
      long generation = reader.number();
      List<Sequence> through = new ArrayList<>();
      for (int left = reader.count(); left > 0; left--) {
        through.add(Sequence.read(reader));
      }
      return new Pause(generation, through, reader.number());
    }

    void write(ByteWriter writer) {
      writer.number(generation).number(through.size());
      through.forEach(sequence -> writer.put(sequence.toBytes()));
      writer.number(changes);
    }
  }

  StoredView withUsers(int count) {
    return new StoredView(location, signature, designId, count, pause);
  }

  StoredView withPause(Optional<Pause> other) {
    return new StoredView(location, signature, designId, users, other);
  }

  static StoredView read(ByteReader reader) {
    return new StoredView(
        ViewLocation.read(reader),
        ViewSignature.read(reader),
        reader.text(),
        reader.count(),
        reader.flag() ? Optional.of(Pause.read(reader)) : Optional.empty());
  }

  void write(ByteWriter writer) {
    location.write(writer);
    signature.write(writer);
    writer.text(designId).number(users).flag(pause.isPresent());
    pause.ifPresent(paused -> paused.write(writer));
  }
}
