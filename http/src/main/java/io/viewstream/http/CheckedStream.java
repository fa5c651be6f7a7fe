package io.viewstream.http;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;

/**
 * A request body that runs a check after each megabyte that is read. The check throws to stop a
 * long upload, for example when the disk has filled.
 */
final class CheckedStream extends FilterInputStream {
  private static final int STEP_BYTES = 1_000_000;

  private final Runnable check;
  private long uncheckedBytes;

  CheckedStream(InputStream in, Runnable check) {
    super(in);
    this.check = check;
  }

  @Override
  public int read() throws IOException {
    count(1);
    return in.read();
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    int read = in.read(into, offset, length);
    count(Math.max(0, read));
    return read;
  }

  private void count(int bytes) {
    uncheckedBytes += bytes;
    if (uncheckedBytes >= STEP_BYTES) {
      uncheckedBytes = 0;
      check.run();
    }
  }
}
