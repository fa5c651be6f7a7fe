package io.viewstream.common.index;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.layout.GenerationKeys;
import io.viewstream.common.store.Reads;
import java.time.Instant;
import java.util.Locale;
import java.util.Optional;

/**
 * How a generation came to be. It never changes.
 *
 * @param designId the design document that asked for it; others may share it
 * @param documents how many the database had then, deleted ones too
 */
public record Origin(
    String signature,
    String databaseName,
    String designId,
    Source source,
    Instant started,
    long documents) {
  /** What a build reads first. */
  public enum Source {
    STORE,
    TOPIC;

    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  public static Optional<Origin> read(Reads reads, GenerationKeys keys) {
    return Optional.ofNullable(reads.get(keys.origin())).map(Origin::decode);
  }

  public static Origin decode(byte[] stored) {
    ByteReader reader = RecordType.ORIGIN.reader(stored);
    return new Origin(
        reader.text(),
        reader.text(),
        reader.text(),
        reader.flag() ? Source.TOPIC : Source.STORE,
        Instant.ofEpochMilli(reader.number()),
        reader.number());
  }

  byte[] encode() {
    return RecordType.ORIGIN
        .writer(96)
        .text(signature)
        .text(databaseName)
        .text(designId)
        .flag(source == Source.TOPIC)
        .number(started.toEpochMilli())
        .number(documents)
        .toArray();
  }

  /** The index's name in logs and errors. */
  public String label() {
    return databaseName + "/" + designId;
  }
}
