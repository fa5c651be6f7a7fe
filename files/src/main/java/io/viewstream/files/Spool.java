package io.viewstream.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.BulkInputStream;
import io.viewstream.files.text.TextDecoder;
import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Holds the UTF-8 text of one record: in memory up to 4 MiB, and beyond that in a temporary file.
 */
final class Spool implements Closeable {
  private static final int MEMORY_BYTES = 4 << 20;

  private byte[] memory = new byte[0];
  private @Nullable FileChannel file;
  private long size;
  private boolean intact = true;

  /** Opens a temporary file that is deleted when it is closed, or when the process ends. */
  static FileChannel temporaryFile() throws IOException {
    return FileChannel.open(
        Files.createTempFile("viewstream-import", null),
        StandardOpenOption.READ,
        StandardOpenOption.WRITE,
        StandardOpenOption.DELETE_ON_CLOSE);
  }

  void add(String chunk) throws IOException {
    intact &= TextDecoder.isIntact(chunk);
    byte[] bytes = chunk.getBytes(UTF_8);
    if (file == null && size + bytes.length > MEMORY_BYTES) {
      file = temporaryFile();
      append(file, ByteBuffer.wrap(memory, 0, (int) size));
    }
    if (file != null) {
      append(file, ByteBuffer.wrap(bytes));
    } else if (size == 0) {
      memory = bytes;
    } else {
      if (size + bytes.length > memory.length) {
        memory = Arrays.copyOf(memory, 2 * ((int) size + bytes.length));
      }
      System.arraycopy(bytes, 0, memory, (int) size, bytes.length);
    }
    size += bytes.length;
  }

  long size() {
    return size;
  }

  /** Whether all of the record could be decoded. */
  boolean isIntact() {
    return intact;
  }

  int byteAt(long position) throws IOException {
    return file == null ? memory[(int) position] & 0xFF : open(position, position + 1).read();
  }

  InputStream open(long from, long to) {
    FileChannel channel = file;
    if (channel == null) {
      return new ByteArrayInputStream(memory, (int) from, (int) (to - from));
    }
    return new BulkInputStream() {
      private long position = from;

      @Override
      public int read(byte[] target, int offset, int length) throws IOException {
        if (position == to) {
          return length == 0 ? 0 : -1;
        }
        int count =
            channel.read(
                ByteBuffer.wrap(target, offset, (int) Math.min(length, to - position)), position);
        position += count;
        return count;
      }
    };
  }

  private static void append(FileChannel file, ByteBuffer bytes) throws IOException {
    while (bytes.hasRemaining()) {
      file.write(bytes);
    }
  }

  @Override
  public void close() throws IOException {
    if (file != null) {
      file.close();
    }
  }
}
