package io.viewstream.http;

import io.viewstream.common.background.Environment;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;

/** Adds up the time that a request spends on reading its body. */
final class BodyTimer {
  private long nanos;

  long millis() {
    return Duration.ofNanos(nanos).toMillis();
  }

  InputStream time(InputStream body) {
    return new FilterInputStream(body) {
      @Override
      public int read(byte[] bytes, int offset, int length) throws IOException {
        long began = Environment.SYSTEM.nanoTime();
        try {
          return in.read(bytes, offset, length);
        } finally {
          nanos += Environment.SYSTEM.nanoTime() - began;
        }
      }
    };
  }
}
