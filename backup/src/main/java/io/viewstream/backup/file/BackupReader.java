package io.viewstream.backup.file;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.store.KeyValue;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import net.jpountz.lz4.LZ4Exception;
import net.jpountz.lz4.LZ4Factory;

/**
 * Reads the {@link BackupFormat}. It hands nothing over before the checksum has proved it right.
 */
final class BackupReader {
  /** Says what is wrong with a backup, in words that can follow its name. */
  static final class UnusableException extends IOException {
    UnusableException(String problem) {
      super(problem);
    }
  }

  private record Block(int type, int length, byte[] compressed) {}

  /** A block's type, its two lengths and its checksum. */
  private static final int FRAME_BYTES = 1 + 3 * Integer.BYTES;

  private final CRC32C checksum = new CRC32C();
  private final DataInputStream in;
  private final BackupHeader header;
  private long position;

  BackupReader(InputStream source) throws IOException {
    in = new DataInputStream(new CheckedInputStream(source, checksum));
    byte[] name = in.readNBytes(BackupFormat.NAME.length);
    if (!Arrays.equals(name, 0, name.length, BackupFormat.NAME, 0, name.length)) {
      throw new UnusableException("is not a Viewstream backup");
    }
    int version = in.read();
    if (version < 0) {
      throw cutShort();
    }
    if (version != BackupFormat.VERSION) {
      throw new UnusableException(
          "has format %d, and this release reads only format %d, so it is damaged or from a later release"
              .formatted(version, BackupFormat.VERSION));
    }
    position = name.length + 1L;
    header = decode(readBlock(type -> type == BackupFormat.HEADER), BackupHeader::decode);
  }

  BackupHeader header() {
    return header;
  }

  /** How many bytes have been read and checked. */
  long position() {
    return position;
  }

  /** Returns the next rows, or nothing once the whole backup has proved right. */
  Optional<List<KeyValue>> nextRows() throws IOException {
    Optional<Block> block = nextBlock();
    return block.isEmpty()
        ? Optional.empty()
        : Optional.of(decode(block.get(), BackupReader::rows));
  }

  /** Checks the next rows without decoding them. Returns false at the end of the backup. */
  boolean skipRows() throws IOException {
    return nextBlock().isPresent();
  }

  private Optional<Block> nextBlock() throws IOException {
    Block block = readBlock(type -> type == BackupFormat.ROWS || type == BackupFormat.END);
    if (block.type == BackupFormat.ROWS) {
      return Optional.of(block);
    }
    if (in.read() >= 0) {
      throw new UnusableException("is damaged: it goes on after its end mark, at byte " + position);
    }
    return Optional.empty();
  }

  private Block readBlock(IntPredicate isExpected) throws IOException {
    try {
      int type = in.readUnsignedByte();
      Block block = new Block(type, readLength(), new byte[readLength()]);
      in.readFully(block.compressed);
      int expected = (int) checksum.getValue();
      if (in.readInt() != expected || !isExpected.test(type)) {
        throw damaged();
      }
      position += FRAME_BYTES + block.compressed.length;
      return block;
    } catch (EOFException e) {
      throw cutShort();
    }
  }

  private int readLength() throws IOException {
    int length = in.readInt();
    if (length < 0 || length > BackupFormat.MAX_BLOCK_BYTES) {
      throw damaged();
    }
    return length;
  }

  private <T> T decode(Block block, Function<byte[], T> decoder) throws UnusableException {
    try {
      return decoder.apply(
          LZ4Factory.fastestInstance()
              .safeDecompressor()
              .decompress(block.compressed, block.length));
    } catch (LZ4Exception | IllegalArgumentException e) {
      throw new UnusableException(
          "is damaged: the block before byte " + position + " cannot be decoded");
    }
  }

  private static List<KeyValue> rows(byte[] content) {
    List<KeyValue> rows = new ArrayList<>();
    ByteReader reader = new ByteReader(content);
    while (reader.position() < content.length) {
      rows.add(new KeyValue(reader.sized(), reader.sized()));
    }
    return rows;
  }

  private UnusableException damaged() {
    return new UnusableException("is damaged: the block at byte " + position + " fails its check");
  }

  private UnusableException cutShort() {
    return new UnusableException(
        "is incomplete: it has no end mark, and is whole only up to byte " + position);
  }
}
