package io.viewstream.common.bytes;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.GZIPInputStream;

/** Decompression. */
public final class Gzip {
  private static final int BUFFER_BYTES = 16_384;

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
        BUFFER_BYTES);
  }
}
