package io.viewstream.documents.attachment;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import java.util.UUID;

/**
 * Describes the content of an attachment. The content is stored in chunks as it arrived, so it
 * stays compressed if it came with gzip.
 *
 * @param number the blob's index among those of its upload
 * @param length the length of the content, which differs from {@code storedBytes} under gzip
 * @param digest {@code md5-} and the Base 64 of the stored bytes' MD5, as in CouchDB
 */
public record Blob(
    UUID upload, int number, long storedBytes, long length, boolean gzip, String digest) {
  /** The size of every chunk but the last. It is part of the stored format, and must not change. */
  public static final int CHUNK_BYTES = 65_536;

  static Blob read(ByteReader reader) {
    return new Blob(
        new UUID(reader.number(), reader.number()),
        reader.count(),
        reader.number(),
        reader.number(),
        reader.flag(),
        reader.text());
  }

  void write(ByteWriter writer) {
    writer.number(upload.getMostSignificantBits()).number(upload.getLeastSignificantBits());
    writer.number(number).number(storedBytes).number(length).flag(gzip).text(digest);
  }

  long chunkCount() {
    return (storedBytes + CHUNK_BYTES - 1) / CHUNK_BYTES;
  }
}
