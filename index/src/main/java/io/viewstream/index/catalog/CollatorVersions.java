package io.viewstream.index.catalog;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;

/**
 * Which version of ICU's collator sorts what. Stored keys hold its sort keys, which change between
 * versions, so a process can neither query nor update a generation of another version than its own.
 */
public final class CollatorVersions {
  private CollatorVersions() {}

  /** The version that new generations get. */
  public static String ofStore(Reads reads, Keyspace keys) {
    byte[] stored = reads.get(keys.collator());
    return stored == null
        ? StoreMetadata.read(reads, keys).collatorVersion()
        : RecordType.COLLATOR.reader(stored).text();
  }

  /** Makes this process's version that of new generations. */
  public static void adoptOwn(Transaction transaction, Keyspace keys) {
    transaction.set(
        keys.collator(),
        RecordType.COLLATOR.writer(16).text(Collation.collatorVersion()).toArray());
  }

  /** The version that sorts a generation's keys. */
  public static String of(Reads reads, Keyspace keys, GenerationMetadata metadata) {
    return metadata.collator().orElseGet(() -> StoreMetadata.read(reads, keys).collatorVersion());
  }

  /** Throws {@code service_unavailable} unless this process can use the generation. */
  public static void requireOwn(
      Reads reads, GenerationKeys generation, GenerationMetadata metadata) {
    String version = of(reads, generation.database().keyspace(), metadata);
    if (!version.equals(Collation.collatorVersion())) {
      throw ErrorCode.SERVICE_UNAVAILABLE.because(
          "The index of %s is sorted by collator %s, and this node has %s. %s"
              .formatted(
                  metadata.label(),
                  version,
                  Collation.collatorVersion(),
                  FeatureLevel.HOW_TO_RAISE));
    }
  }
}
