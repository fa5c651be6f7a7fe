package io.viewstream.files;

import io.viewstream.common.bytes.BulkInputStream;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.FileInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.SequenceInputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Optional;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A file or a stream that can be read more than once. Of a stream, what a reading has consumed is
 * kept in a temporary file, unless that reading is the last.
 */
public final class InputFile implements Closeable {
  /** The most bytes that a workbook may unpack to, where no smaller limit applies. */
  public static final long MAX_UNPACKED_BYTES = 4_000_000_000L;

  @FunctionalInterface
  private interface Opener {
    InputStream open() throws IOException;
  }

  private final String name;
  private final Optional<Path> regularFile;
  private final Opener opener;
  private final long maxUnpackedBytes;
  private LongConsumer progress = unused -> {};
  private @Nullable InputStream stream;
  private @Nullable Path copy;
  private long copiedBytes;

  /** How the stream failed. A later reading fails in the same way, at the same byte. */
  private @Nullable IOException failure;

  private InputFile(String name, Optional<Path> regularFile, Opener opener, long maxUnpackedBytes) {
    this.name = name;
    this.regularFile = regularFile;
    this.opener = opener;
    this.maxUnpackedBytes = maxUnpackedBytes;
  }

  /** The path may also name a pipe or a device. */
  public static InputFile of(String name, Path path) {
    return new InputFile(
        name,
        Optional.of(path).filter(Files::isRegularFile),
        () -> new FileInputStream(path.toFile()),
        MAX_UNPACKED_BYTES);
  }

  public static InputFile of(String name, InputStream stream, long maxUnpackedBytes) {
    return new InputFile(name, Optional.empty(), () -> stream, maxUnpackedBytes);
  }

  public String name() {
    return name;
  }

  /** Tells the listener the size of each read from now on. */
  public void reportReadsTo(LongConsumer listener) {
    progress = listener;
  }

  long maxUnpackedBytes() {
    return maxUnpackedBytes;
  }

  /**
   * Returns the bytes from their start.
   *
   * @param last whether no further reading follows
   */
  InputStream open(boolean last) throws IOException {
    InputStream bytes = regularFile.isPresent() ? opener.open() : replayed(last);
    return new FilterInputStream(bytes) {
      @Override
      public int read(byte[] target, int offset, int length) throws IOException {
        int count = in.read(target, offset, length);
        progress.accept(Math.max(count, 0));
        return count;
      }
    };
  }

  /** Returns the first bytes, without using them up. */
  byte[] head(int length) throws IOException {
    if (regularFile.isEmpty() && copiedBytes == 0) {
      return peek(length);
    }
    try (InputStream bytes =
        Files.newInputStream(regularFile.isPresent() ? regularFile.get() : copy())) {
      return bytes.readNBytes(length);
    }
  }

  private byte[] peek(int length) throws IOException {
    InputStream buffered = stream();
    buffered.mark(length);
    byte[] head = buffered.readNBytes(length);
    buffered.reset();
    return head;
  }

  private InputStream stream() throws IOException {
    if (stream == null) {
      stream = new BufferedInputStream(opener.open());
    }
    return stream;
  }

  /** Returns a file with all the bytes, for a format that cannot be read from start to end. */
  Path asFile() throws IOException {
    if (regularFile.isPresent()) {
      return regularFile.get();
    }
    try (InputStream all = replayed(false)) {
      all.transferTo(OutputStream.nullOutputStream());
    }
    return copy();
  }

  private InputStream replayed(boolean last) throws IOException {
    InputStream before =
        copiedBytes == 0 ? InputStream.nullInputStream() : Files.newInputStream(copy());
    return new SequenceInputStream(
        before,
        new BulkInputStream() {
          @Override
          public int read(byte[] target, int offset, int length) throws IOException {
            int count = readStream(target, offset, length);
            if (count > 0 && !last) {
              try (OutputStream out = Files.newOutputStream(copy(), StandardOpenOption.APPEND)) {
                out.write(target, offset, count);
              } catch (IOException e) {
                failure =
                    new IOException(
                        "The temporary folder cannot hold a copy: " + e.getMessage(), e);
                throw failure;
              }
              copiedBytes += count;
            }
            return count;
          }
        });
  }

  private int readStream(byte[] target, int offset, int length) throws IOException {
    if (failure != null) {
      throw failure;
    }
    try {
      return stream().read(target, offset, length);
    } catch (IOException e) {
      failure = e;
      throw e;
    }
  }

  private Path copy() throws IOException {
    if (copy == null) {
      copy = Files.createTempFile("viewstream-import", null);
    }
    return copy;
  }

  @Override
  public void close() throws IOException {
    if (copy != null) {
      Files.deleteIfExists(copy);
    }
    if (stream != null) {
      stream.close();
    }
  }
}
