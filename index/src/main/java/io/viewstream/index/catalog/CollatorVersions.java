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
 * Keeps track of which version of ICU's collator sorted each generation. Row keys contain the
 * collator's sort keys, and those change between versions. A process can therefore neither query
 * nor update a generation that was sorted by a version other than its own.
 */
public final class CollatorVersions {
  private CollatorVersions() {}

  /** Returns the version with which new generations are created. */
  public static String ofStore(Reads reads, Keyspace keys) {
    byte[] stored = reads.get(keys.collator());
    return stored == null
        ? StoreMetadata.read(reads, keys).collatorVersion()
        : RecordType.COLLATOR.reader(stored).text();
  }

  /** Makes new generations use the version that this process has. */
  public static void adoptOwn(Transaction transaction, Keyspace keys) {
    transaction.set(
        keys.collator(),
        RecordType.COLLATOR.writer(16).text(Collation.collatorVersion()).toArray());
  }

  /** Returns the version that sorted a generation's keys. */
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
