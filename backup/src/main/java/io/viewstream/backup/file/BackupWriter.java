package io.viewstream.backup.file;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.store.KeyValue;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.zip.CRC32C;
import java.util.zip.CheckedOutputStream;
import net.jpountz.lz4.LZ4Compressor;
import net.jpountz.lz4.LZ4Factory;

/** Writes the {@link BackupFormat} to a stream, one block at a time. */
final class BackupWriter {
  private static final LZ4Compressor COMPRESSOR = LZ4Factory.fastestInstance().fastCompressor();

  private final CRC32C checksum = new CRC32C();
  private final DataOutputStream out;

  BackupWriter(OutputStream target, BackupHeader header) throws IOException {
    out = new DataOutputStream(new CheckedOutputStream(target, checksum));
    out.write(BackupFormat.NAME);
    out.write(BackupFormat.VERSION);
    writeBlock(BackupFormat.HEADER, header.encode());
  }

  void write(List<KeyValue> rows) throws IOException {
    ByteWriter content = new ByteWriter(BackupFormat.BLOCK_BYTES + BackupFormat.BLOCK_BYTES / 4);
    rows.forEach(row -> content.sized(row.key()).sized(row.value()));
    writeBlock(BackupFormat.ROWS, content.toArray());
  }

  /** Writes the end mark, without which the backup is refused. */
  void end() throws IOException {
    writeBlock(BackupFormat.END, new byte[0]);
  }

  private void writeBlock(int type, byte[] content) throws IOException {
    byte[] compressed = COMPRESSOR.compress(content);
    out.write(type);
    out.writeInt(content.length);
    out.writeInt(compressed.length);
    out.write(compressed);
    out.writeInt((int) checksum.getValue());
  }
}
