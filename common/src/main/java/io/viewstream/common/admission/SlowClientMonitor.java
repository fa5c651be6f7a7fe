package io.viewstream.common.admission;

import io.viewstream.common.background.Environment;
import io.viewstream.common.background.RequestTrace;
import io.viewstream.common.bytes.BulkInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;

/**
 * Measures how far one request's client has fallen behind a speed of 1 MB/s, and can cut the client
 * off. That interrupts the request's thread, but only while the thread is waiting for the client,
 * never while it is in the store.
 */
public final class SlowClientMonitor {

  /** Each byte that is transferred takes this much off the lag, which makes 1 MB/s. */
  private static final long NANOS_PER_BYTE = 1000;

  /**
   * A larger write is split, so that the lag of a client that reads steadily falls during the write
   * and not only at its end.
   */
  private static final int MAX_WRITE_BYTES = 262_144;

  /** One blocking read or write, which returns the number of bytes that it transferred. */
  @FunctionalInterface
  private interface Transfer {
    int run() throws IOException;
  }

  private final Thread thread = Thread.currentThread();
  private long lagNanos;
  private long waitingSinceNanos;
  private boolean waiting;
  private boolean cutOff;

  SlowClientMonitor() {}

  public InputStream watch(InputStream in) {
    return new BulkInputStream() {

      @Override
      public int read(byte[] target, int offset, int length) throws IOException {
        return timed(() -> in.read(target, offset, length));
      }
    };
  }

  public OutputStream watch(OutputStream out) {
    return new OutputStream() {
      @Override
      public void write(int one) throws IOException {
        write(new byte[] {(byte) one}, 0, 1);
      }

      @Override
      public void write(byte[] bytes, int offset, int length) throws IOException {
        for (int done = 0; done < length; done += MAX_WRITE_BYTES) {
          int from = offset + done;
          int count = Math.min(MAX_WRITE_BYTES, length - done);
          timed(
              () -> {
                out.write(bytes, from, count);
                return count;
              });
        }
      }

      @Override
      public void flush() throws IOException {
        timed(
            () -> {
              out.flush();
              return 0;
            });
      }
    };
  }

  public synchronized boolean isCutOff() {
    return cutOff;
  }

  /** Returns the client's lag, or 0 if the request is not waiting for its client at this moment. */
  synchronized long lagNanos() {
    return waiting ? lagNanos + Environment.SYSTEM.nanoTime() - waitingSinceNanos : 0;
  }

  synchronized void cutOff() {
    if (waiting) {
      cutOff = true;
      thread.interrupt();
    }
  }

  private int timed(Transfer transfer) throws IOException {
    begin();
    RequestTrace.Part outer = RequestTrace.enter(RequestTrace.Part.CLIENT);
    int bytes = 0;
    try {
      bytes = transfer.run();
    } finally {
      end(bytes);
      RequestTrace.enter(outer);
    }
    return bytes;
  }

  private synchronized void begin() throws IOException {
    if (cutOff) {
      throw new IOException("The client was cut off");
    }
    waiting = true;
    waitingSinceNanos = Environment.SYSTEM.nanoTime();
  }

  private synchronized void end(int bytes) {
    lagNanos = Math.max(0, lagNanos() - bytes * NANOS_PER_BYTE);
    waiting = false;
    if (cutOff) {
      Thread.interrupted();
    }
  }
}
