package io.viewstream.backup.file;

import io.viewstream.common.bytes.BulkInputStream;
import io.viewstream.common.error.StartupException;
import java.io.BufferedInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.LongConsumer;

/**
 * Saves a backup as it arrives from a server, and checks it on the way. It is written to a
 * temporary file that only its owner can read, which is renamed once the end mark has arrived. So a
 * failure leaves an earlier backup of the same name as it was.
 */
public final class BackupDownload implements AutoCloseable {
  private static final int BUFFER_BYTES = 65_536;

  private final Path file;
  private final Path partial;

  /**
   * Creates the temporary file, so that a wrong path is refused before the server does any work.
   */
  public BackupDownload(Path named) {
    try {
      if (Files.exists(named) && !Files.isRegularFile(named)) {
        throw new IOException("it is not an ordinary file");
      }
      file = Files.exists(named) ? named.toRealPath() : named;
      // On POSIX systems a temporary file is created with the mode 0600.
      partial = Files.createTempFile(Disk.folderOf(file), file.getFileName() + ".", ".part");
    } catch (IOException e) {
      throw new StartupException(
          "Cannot write the backup %s: %s.".formatted(named, Disk.reasonOf(e)), e);
    }
    partial.toFile().deleteOnExit();
  }

  /**
   * Saves the body of an answer to {@code GET /_backup}, and returns its size.
   *
   * @param progress gets the number of bytes so far
   */
  public long save(InputStream answer, LongConsumer progress) {
    try (FileOutputStream out = new FileOutputStream(partial.toFile())) {
      var reader = new BackupReader(new BufferedInputStream(copying(answer, out), BUFFER_BYTES));
      while (reader.skipRows()) {
        progress.accept(reader.position());
      }
      out.getFD().sync();
      Disk.publish(partial, file);
      return reader.position();
    } catch (IOException e) {
      String reason =
          e instanceof BackupReader.UnusableException
              ? "the server's answer " + e.getMessage()
              : Disk.reasonOf(e);
      throw new StartupException("The backup %s was not saved: %s.".formatted(file, reason), e);
    }
  }

  private static InputStream copying(InputStream in, OutputStream copy) {
    return new BulkInputStream() {
      @Override
      public int read(byte[] target, int offset, int length) throws IOException {
        int count = in.read(target, offset, length);
        copy.write(target, offset, Math.max(0, count));
        return count;
      }
    };
  }

  /** Deletes the temporary file, if the backup was not saved. */
  @Override
  public void close() {
    Disk.delete(partial);
  }
}
