package io.viewstream.folder;

import io.viewstream.common.error.StartupException;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.OptionalLong;
import java.util.zip.CRC32C;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A file that holds one rising number and its checksum. Only closing syncs it, so after a power
 * failure it may hold an earlier number. What is read from it is therefore a lower bound.
 */
public final class NumberFile implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(NumberFile.class);
  private static final int BYTES = Long.BYTES + Integer.BYTES;

  private final Path path;

  /**
   * This is not a {@code FileChannel}, because an interrupt of any thread that is writing to a
   * channel closes it for good.
   */
  private final RandomAccessFile file;

  private boolean warned;
  private boolean closed;

  /** Creates the file if it is absent. */
  public NumberFile(Path path) {
    this.path = path;
    try {
      this.file = new RandomAccessFile(path.toFile(), "rw");
    } catch (IOException e) {
      throw new StartupException("Cannot write " + e.getMessage() + ".", e);
    }
  }

  /** Returns the number in a file, or empty if the file is absent or damaged. */
  public static OptionalLong read(Path path) {
    if (!Files.exists(path)) {
      return OptionalLong.empty();
    }
    try (InputStream in = Files.newInputStream(path)) {
      ByteBuffer bytes = ByteBuffer.wrap(in.readNBytes(BYTES));
      if (bytes.limit() == BYTES && bytes.getInt(Long.BYTES) == checksum(bytes)) {
        return OptionalLong.of(bytes.getLong());
      }
    } catch (IOException e) {
      throw new StartupException("Cannot read " + path + " (" + e + ").", e);
    }
    LOG.warn("The file {} is damaged. It holds no documents, and is written again.", path);
    return OptionalLong.empty();
  }

  /**
   * Replaces the number. A failure is only logged, because the earlier number is still a lower
   * bound.
   */
  public synchronized void write(long number) {
    ByteBuffer bytes = ByteBuffer.allocate(BYTES).putLong(number);
    try {
      file.seek(0);
      file.write(bytes.putInt(checksum(bytes)).array());
    } catch (IOException e) {
      warnOnce(e);
    }
  }

  private static int checksum(ByteBuffer bytes) {
    var checksum = new CRC32C();
    checksum.update(bytes.slice(0, Long.BYTES));
    return (int) checksum.getValue();
  }

  private void warnOnce(IOException failure) {
    if (!warned) {
      warned = true;
      LOG.warn("Cannot write {}: {}", path, failure.getMessage());
    }
  }

  @Override
  public synchronized void close() {
    if (closed) {
      return;
    }
    closed = true;
    try (file) {
      file.getFD().sync();
    } catch (IOException e) {
      warnOnce(e);
    }
  }
}
