package io.viewstream.events;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.KeyValue;
import java.util.Locale;

/** An entry of the {@link UpdateLog}: a database was created, written to or deleted. */
public record DatabaseUpdate(Sequence sequence, Type type, String name) {
  /** The labels are part of the stored format. */
  public enum Type {
    CREATED,
    UPDATED,
    DELETED;

    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  static byte[] encode(Type type, String name) {
    return RecordType.DATABASE_UPDATE
        .writer(name.length() + 10)
        .text(type.label())
        .text(name)
        .toArray();
  }

  static DatabaseUpdate decode(KeyValue stored) {
    ByteReader reader = RecordType.DATABASE_UPDATE.reader(stored.value());
    return new DatabaseUpdate(
        Sequence.ending(stored.key()),
        Type.valueOf(reader.text().toUpperCase(Locale.ROOT)),
        reader.text());
  }
}
