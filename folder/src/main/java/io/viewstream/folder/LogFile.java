package io.viewstream.folder;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import java.util.zip.CRC32C;

/**
 * Reads the commits in one of RocksDB's write-ahead logs. RocksDB mistakes some kinds of damage for
 * the end of the log, such as a length that points past the end of the file. This reader also looks
 * for intact records beyond the damage. If there are any, the damage is not just a last write that
 * a crash interrupted.
 *
 * <p>A log consists of blocks of 32 KB. A record is one or more fragments, none of which crosses a
 * block. A fragment has a checksum of 4 bytes, a length of 2 and a type of 1, then its content.
 *
 * @param <M> the mark that identifies a commit
 */
public final class LogFile<M> {
  private static final int BLOCK_BYTES = 32_768;
  private static final int LENGTH_AT = 4;
  private static final int TYPE_AT = 6;
  private static final int HEADER_BYTES = 7;
  private static final int CHECKSUM_MASK = 0xa282ead8;
  private static final byte WHOLE = 1;
  private static final byte FIRST = 2;
  private static final byte LAST = 4;

  /** An intact commit, and the offset in the file at which it ends. */
  public record Commit<M>(M mark, long end) {}

  private final Function<byte[], Optional<M>> markOf;
  private final List<Commit<M>> commits = new ArrayList<>();
  private final ByteArrayOutputStream record = new ByteArrayOutputStream();
  private boolean inRecord;
  private boolean damaged;

  /** The offset at which the undamaged records at the start of the file end. */
  private long intactBytes;

  private long size;

  private LogFile(Function<byte[], Optional<M>> markOf) {
    this.markOf = markOf;
  }

  /** {@code markOf} gets each intact record. One that has no mark is not a commit. */
  public static <M> LogFile<M> read(Path file, Function<byte[], Optional<M>> markOf)
      throws IOException {
    var log = new LogFile<>(markOf);
    try (InputStream in = Files.newInputStream(file)) {
      for (byte[] block = in.readNBytes(BLOCK_BYTES);
          block.length > 0;
          block = in.readNBytes(BLOCK_BYTES)) {
        log.readBlock(block);
        log.size += block.length;
      }
    }
    return log;
  }

  /** Returns the intact commits in the order of the file, including those beyond any damage. */
  public List<Commit<M>> commits() {
    return commits;
  }

  /** The offset of the first record that is damaged or incomplete. */
  public OptionalLong firstDamage() {
    return intactBytes < size ? OptionalLong.of(intactBytes) : OptionalLong.empty();
  }

  private void readBlock(byte[] block) {
    ByteBuffer bytes = ByteBuffer.wrap(block).order(ByteOrder.LITTLE_ENDIAN);
    int at = 0;
    while (at + HEADER_BYTES <= block.length) {
      int length = Short.toUnsignedInt(bytes.getShort(at + LENGTH_AT));
      int end = at + HEADER_BYTES + length;
      byte type = block[at + TYPE_AT];
      if (type < WHOLE
          || type > LAST
          || end > block.length
          || bytes.getInt(at) != checksum(block, at + TYPE_AT, end)) {
        damaged = true;
        inRecord = false;
        at++;
        continue;
      }
      boolean begins = type == WHOLE || type == FIRST;
      // It is damage if a record begins inside another, or continues without having begun.
      damaged |= begins == inRecord;
      if (begins) {
        record.reset();
        inRecord = true;
      }
      if (inRecord) {
        record.write(block, at + HEADER_BYTES, length);
        if (type == WHOLE || type == LAST) {
          endRecord(size + end);
        }
      }
      at = end;
    }
  }

  private void endRecord(long end) {
    inRecord = false;
    markOf.apply(record.toByteArray()).ifPresent(mark -> commits.add(new Commit<>(mark, end)));
    if (!damaged) {
      intactBytes = end;
    }
  }

  /** RocksDB stores a CRC rotated and with a constant added. */
  private static int checksum(byte[] block, int from, int to) {
    var crc = new CRC32C();
    crc.update(block, from, to - from);
    return Integer.rotateRight((int) crc.getValue(), 15) + CHECKSUM_MASK;
  }
}
