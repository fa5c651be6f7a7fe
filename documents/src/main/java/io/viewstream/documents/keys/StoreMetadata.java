package io.viewstream.documents.keys;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import org.jspecify.annotations.Nullable;

/**
 * The record that describes a store. Only {@code incarnation} and {@code level} ever change.
 *
 * @param collatorVersion the collator that the store was created with
 */
public record StoreMetadata(
    String storeId, int lanes, int incarnation, String collatorVersion, FeatureLevel level) {
  public static StoreMetadata read(Reads reads, Keyspace keys) {
    return decode(reads.get(keys.meta()));
  }

  public static StoreMetadata decode(byte @Nullable [] stored) {
    if (stored == null) {
      throw ErrorCode.SERVICE_UNAVAILABLE.because(
          "The store is empty: it was cleared while this server ran.");
    }
    ByteReader reader = RecordType.META.reader(stored);
    return new StoreMetadata(
        reader.text(),
        reader.count(),
        reader.count(),
        reader.text(),
        RecordType.formatOf(stored) == 1 ? FeatureLevel.FIRST : FeatureLevel.of(reader.count()));
  }

  /**
   * Past the first level the record has format 2, which the first release refuses to read, and each
   * lane gets a copy.
   */
  public void save(Transaction transaction, Keyspace keys) {
    int format = level == FeatureLevel.FIRST ? 1 : 2;
    ByteWriter writer =
        RecordType.META
            .writer(format, 64)
            .text(storeId)
            .number(lanes)
            .number(incarnation)
            .text(collatorVersion);
    if (format > 1) {
      writer.number(level.number());
    }
    byte[] stored = writer.toArray();
    transaction.set(keys.meta(), stored);
    if (level.isAtLeast(FeatureLevel.SECOND)) {
      for (int lane = 0; lane < lanes; lane++) {
        transaction.set(keys.metaCopy(lane), stored);
      }
    }
  }

  StoreMetadata withIncarnation(int next) {
    return new StoreMetadata(storeId, lanes, next, collatorVersion, level);
  }

  public StoreMetadata withLevel(FeatureLevel next) {
    return new StoreMetadata(storeId, lanes, incarnation, collatorVersion, next);
  }

  /**
   * Throws unless a commit after {@code clusterVersion} would get a sequence above {@code newest}.
   */
  public void requireRisingSequences(Sequence newest, long clusterVersion) {
    if (newest.incarnation() == incarnation && newest.version() > clusterVersion) {
      throw ErrorCode.SERVICE_UNAVAILABLE.because(
          "Writes are refused: the cluster's versions are below the store's own, as after a restore onto"
              + " another cluster. Run `viewstream adopt` with this server's store options.");
    }
  }
}
