package io.viewstream.index.catalog;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.store.Reads;
import java.time.Instant;
import java.util.Locale;
import java.util.Optional;

/**
 * How a generation came to be. It never changes.
 *
 * @param designId the design document that asked for it; others may share it
 * @param documents how many the database had then, deleted ones too
 * @param collator the version of the collator that sorts its keys. Empty at the first feature
 *     level, which knows only the store's first collator.
 */
public record GenerationMetadata(
    String signature,
    String databaseName,
    String designId,
    Source source,
    Instant started,
    long documents,
    Optional<String> collator) {
  /** What a build reads first. */
  public enum Source {
    STORE,
    TOPIC;

    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  public static Optional<GenerationMetadata> read(Reads reads, GenerationKeys keys) {
    return Optional.ofNullable(reads.get(keys.metadata())).map(GenerationMetadata::decode);
  }

  public static GenerationMetadata decode(byte[] stored) {
    ByteReader reader = RecordType.GENERATION_METADATA.reader(stored);
    return new GenerationMetadata(
        reader.text(),
        reader.text(),
        reader.text(),
        reader.flag() ? Source.TOPIC : Source.STORE,
        Instant.ofEpochMilli(reader.number()),
        reader.number(),
        RecordType.formatOf(stored) == 1 ? Optional.empty() : Optional.of(reader.text()));
  }

  byte[] encode() {
    ByteWriter writer =
        RecordType.GENERATION_METADATA
            .writer(collator.isPresent() ? 2 : 1, 96)
            .text(signature)
            .text(databaseName)
            .text(designId)
            .flag(source == Source.TOPIC)
            .number(started.toEpochMilli())
            .number(documents);
    collator.ifPresent(writer::text);
    return writer.toArray();
  }

  /** The index's name in logs and errors. */
  public String label() {
    return databaseName + "/" + designId;
  }
}
