package io.viewstream.index.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;

/**
 * The catalog's record of one index, which is identified by its database and its signature.
 *
 * @param users how many design documents have this signature
 * @param active the generation that answers queries
 * @param rebuilding the generation that is being built to replace the active one, if any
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

  /** Returns the signature of a design document's index, if it has one. */
  public static Optional<String> signatureOf(Reads reads, DatabaseKeys keys, String designId) {
    if (!DocumentIds.isStorable(designId)) {
      return Optional.empty();
    }
    return Optional.ofNullable(reads.get(keys.designs().key(designId)))
        .map(stored -> RecordType.DESIGN_SIGNATURE.reader(stored).text());
  }

  /**
   * Returns the signature of a design document's index. If it has none, this throws an error that
   * tells the client why: the document or the view is missing, the views are invalid, or their
   * language is not indexed.
   *
   * @param parser takes the design document's body, and throws if its views are invalid
   */
  public static String requireSignature(
      Reads reads,
      DatabaseKeys keys,
      String designId,
      Optional<String> wantedView,
      Consumer<byte[]> parser) {
    Optional<String> signature = signatureOf(reads, keys, designId);
    if (signature.isPresent()) {
      return signature.get();
    }
    byte[] body = new DocumentReader(reads, keys).requireWinner(designId).body();
    JsonNode design = Json.parse(body);
    if (design
        .path("views")
        .propertyStream()
        .map(Map.Entry::getKey)
        .noneMatch(name -> !name.equals("lib") && name.equals(wantedView.orElse(name)))) {
      throw ErrorCode.NOT_FOUND.because(
          wantedView.isPresent() ? "missing_named_view" : "The design document has no views.");
    }
    parser.accept(body);
    throw ErrorCode.NOT_IMPLEMENTED.because(
        "Views in the language `"
            + IndexDefinition.languageOf(design)
            + "` are stored but not indexed. Only JavaScript is.");
  }

  void save(Transaction transaction, DatabaseKeys keys, String signature) {
    ByteWriter writer =
        RecordType.INDEX.writer(16).number(users).number(active).flag(rebuilding.isPresent());
    rebuilding.ifPresent(writer::number);
    transaction.set(keys.index(signature), writer.toArray());
  }
}
