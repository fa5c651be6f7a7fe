package io.viewstream.common.bytes;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;

/** Decompresses gzip streams that come from clients. */
public final class Gzip {
  private static final int BUFFER_BYTES = 16_384;

  private static final int MAX_EMPTY_MEMBERS = 100;

  private Gzip() {}

  /**
   * Returns a stream of the decompressed bytes. A gzip stream may consist of several members. The
   * JDK stops after a member if no more input is available at that moment, so this tells it that
   * some always is.
   */
  public static InputStream decode(InputStream compressed) throws IOException {
    return new GZIPInputStream(
        new FilterInputStream(compressed) {
          @Override
          public int available() {
            return 1;
          }
        },
        BUFFER_BYTES) {
      private int depth;

      /**
       * The JDK calls this method recursively for each empty member. The limit of 100 keeps a run
       * of them from overflowing the stack.
       */
      @Override
      public int read(byte[] target, int offset, int length) throws IOException {
        if (depth == MAX_EMPTY_MEMBERS) {
          throw new ZipException("too many empty members");
        }
        depth++;
        try {
          return super.read(target, offset, length);
        } finally {
          depth--;
        }
      }
    };
  }
}
