package io.viewstream.index.kind;

import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.catalog.CollatorVersions;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.store.Reads;
import java.util.Optional;

/** One lane of one generation of an index: the unit that a worker builds and keeps current. */
public record IndexLane(
    GenerationKeys keys, int lane, IndexDefinition definition, GenerationMetadata metadata) {
  /**
   * Reads the generation's metadata and definition. The result is empty if the generation was
   * removed. Throws {@code service_unavailable} if the generation was sorted by a collator other
   * than this process's.
   */
  public static Optional<IndexLane> read(Reads reads, GenerationKeys keys, int lane) {
    Optional<GenerationMetadata> found = GenerationMetadata.read(reads, keys);
    found.ifPresent(metadata -> CollatorVersions.requireOwn(reads, keys, metadata));
    return found.map(
        metadata ->
            new IndexLane(
                keys,
                lane,
                IndexDefinition.read(reads, keys.database(), metadata.signature()).orElseThrow(),
                metadata));
  }

  public DatabaseKeys database() {
    return keys.database();
  }
}
