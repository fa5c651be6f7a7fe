package io.viewstream.common.bytes;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Optional;

/** An input stream whose subclass supplies the bytes one block at a time. */
public abstract class BlockStream extends InputStream {
  private ByteBuffer block = ByteBuffer.allocate(0);

  /**
   * Returns the next block. At the end of the stream it returns empty, on every further call too.
   */
  protected abstract Optional<ByteBuffer> nextBlock() throws IOException;

  @Override
  public final int read() throws IOException {
    return fill() ? block.get() & 0xFF : -1;
  }

  @Override
  public final int read(byte[] into, int offset, int length) throws IOException {
    if (length > 0 && !fill()) {
      return -1;
    }
    int count = Math.min(length, block.remaining());
    block.get(into, offset, count);
    return count;
  }

  private boolean fill() throws IOException {
    while (!block.hasRemaining()) {
      Optional<ByteBuffer> next = nextBlock();
      if (next.isEmpty()) {
        return false;
      }
      block = next.get();
    }
    return true;
  }
}
