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
 * Describes how a generation was created. It is written once and never changes.
 *
 * @param index the id of the index
 * @param designId the design document that caused the build. Others may share the generation.
 * @param documents how many documents the database had at the start, including deleted ones
 * @param collator the version of the collator that sorts the generation's keys. It is empty for a
 *     generation created at the first feature level, which always uses the collator that the store
 *     was created with.
 */
public record GenerationMetadata(
    String index,
    String databaseName,
    String designId,
    Source source,
    Instant started,
    long documents,
    Optional<String> collator) {
  /**
   * Where a build starts. A build from the topic replays it first, and then scans the store as
   * every build does.
   */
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
            .text(index)
            .text(databaseName)
            .text(designId)
            .flag(source == Source.TOPIC)
            .number(started.toEpochMilli())
            .number(documents);
    collator.ifPresent(writer::text);
    return writer.toArray();
  }

  /** Returns the index's name for logs and errors. */
  public String label() {
    return databaseName + "/" + designId;
  }
}
