package io.viewstream.backup.file;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import java.time.Instant;

/**
 * Says what a backup holds.
 *
 * @param taken the time on the server's clock at which the backup began
 */
public record BackupHeader(String namespace, Instant taken) {
  static BackupHeader decode(byte[] content) {
    ByteReader reader = new ByteReader(content);
    return new BackupHeader(reader.text(), Instant.ofEpochMilli(reader.number()));
  }

  byte[] encode() {
    return new ByteWriter(80).text(namespace).number(taken.toEpochMilli()).toArray();
  }
}
