package io.viewstream.backup.file;

import static java.nio.charset.StandardCharsets.US_ASCII;

/**
 * The layout of a backup file. It begins with {@link #NAME} and one byte for the version. Blocks
 * follow: a header, any number of blocks of rows, and an end mark.
 *
 * <p>A block has a byte for its type, the lengths of its content before and after compression, the
 * content as an LZ4 block, and a CRC-32C. Those numbers have four bytes each, big-endian. The
 * checksum covers the whole file up to itself, so a block that is missing or out of order is
 * noticed too.
 */
final class BackupFormat {
  static final byte[] NAME = "Viewstream backup\n".getBytes(US_ASCII);
  static final int VERSION = 1;

  /** The content is a {@link BackupHeader}. */
  static final int HEADER = 'h';

  /** The content is keys and values in turn, each after its length. */
  static final int ROWS = 'r';

  /** The content is empty, and nothing follows. */
  static final int END = 'e';

  /** A block ends with the row that brings its keys and values to this size. */
  static final int BLOCK_BYTES = 500_000;

  /** No block is longer, so a damaged length cannot make a reader run out of memory. */
  static final int MAX_BLOCK_BYTES = 4 * BLOCK_BYTES;

  private BackupFormat() {}
}
