package io.viewstream.common.index;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.design.DesignDocuments;
import io.viewstream.common.document.DocumentIds;
import io.viewstream.common.document.DocumentReader;
import io.viewstream.common.layout.DatabaseKeys;
import io.viewstream.common.store.Reads;
import io.viewstream.common.store.Transaction;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * The state of one signature in one database.
 *
 * @param users how many design documents have this signature
 * @param active the generation that answers queries
 * @param rebuilding the generation that will replace it
 */
public record IndexRecord(int users, long active, OptionalLong rebuilding) {
  public static Optional<IndexRecord> read(Reads reads, DatabaseKeys keys, String signature) {
    return Optional.ofNullable(reads.get(keys.index(signature))).map(IndexRecord::decode);
  }

  public static IndexRecord decode(byte[] stored) {
    ByteReader reader = RecordType.INDEX.reader(stored);
    return new IndexRecord(
        reader.count(),
        reader.number(),
        reader.flag() ? OptionalLong.of(reader.number()) : OptionalLong.empty());
  }

  /** The signature of a design document, if it has an index. */
  public static Optional<String> signatureOf(Reads reads, DatabaseKeys keys, String designId) {
    if (!DocumentIds.isStorable(designId)) {
      return Optional.empty();
    }
    return Optional.ofNullable(reads.get(keys.designs().key(designId)))
        .map(stored -> RecordType.DESIGN_SIGNATURE.reader(stored).text());
  }

  /** The signature of a design document. If it has no index, throws why not. */
  public static String requireSignature(
      Reads reads, DatabaseKeys keys, String designId, Optional<String> wantedView) {
    return signatureOf(reads, keys, designId)
        .orElseThrow(
            () ->
                DesignDocuments.whyNotIndexed(
                    new DocumentReader(reads, keys).requireWinner(designId).body(), wantedView));
  }

  void save(Transaction transaction, DatabaseKeys keys, String signature) {
    ByteWriter writer =
        RecordType.INDEX.writer(16).number(users).number(active).flag(rebuilding.isPresent());
    rebuilding.ifPresent(writer::number);
    transaction.set(keys.index(signature), writer.toArray());
  }
}
