package io.viewstream.common.bytes;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;

/** Decompression. */
public final class Gzip {
  private static final int BUFFER_BYTES = 16_384;

  private static final int MAX_EMPTY_MEMBERS = 100;

  private Gzip() {}

  /** Reads all members of the stream. Left alone, the JDK stops at one that has yet to arrive. */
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

      /** The JDK calls itself for each empty member, until its stack runs out. */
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
