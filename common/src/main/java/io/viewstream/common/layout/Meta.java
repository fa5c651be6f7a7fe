package io.viewstream.common.layout;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.store.Reads;
import org.jspecify.annotations.Nullable;

/** What a store says about itself. Only {@code incarnation} ever changes. */
public record Meta(String storeId, int lanes, int incarnation, String collatorVersion) {
  public static Meta read(Reads reads, Keyspace keys) {
    return decode(reads.get(keys.meta()));
  }

  public static Meta decode(byte @Nullable [] stored) {
    if (stored == null) {
      throw ErrorCode.SERVICE_UNAVAILABLE.because(
          "The store is empty: it was cleared while this server ran.");
    }
    ByteReader reader = ByteReader.value(stored);
    return new Meta(reader.text(), reader.count(), reader.count(), reader.text());
  }

  byte[] encode() {
    return ByteWriter.value(64)
        .text(storeId)
        .number(lanes)
        .number(incarnation)
        .text(collatorVersion)
        .toArray();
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
