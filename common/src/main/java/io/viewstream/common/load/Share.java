package io.viewstream.common.load;

/**
 * What one request holds. Code deep in a request reaches it through the static methods, which do
 * nothing on a thread that serves none. They throw {@code ApiException} to refuse the request.
 */
public final class Share implements AutoCloseable {
  private static final ThreadLocal<Share> CURRENT = new ThreadLocal<>();

  /** Memory is granted in these steps, and the first is free, so most requests take no lock. */
  private static final long STEP_BYTES = 131_072;

  /** Stored bytes are held as read, as joined, as rendered and in the answer. */
  private static final int COPIES_OF_READ = 4;

  private final Load load;
  private final long arrival;
  private final ClientPace client = new ClientPace();
  private long keptBytes;
  private long readBytes;
  private long grantedBytes = STEP_BYTES;
  private volatile long wantedBytes;
  private boolean waitsLong;

  Share(Load load, long arrival) {
    this.load = load;
    this.arrival = arrival;
    CURRENT.set(this);
  }

  /** Announces memory that the request holds from now to its end. */
  public static void keep(long bytes) {
    Share share = CURRENT.get();
    if (share != null) {
      share.keptBytes += bytes;
      share.settle();
    }
  }

  /** Announces a batch of stored bytes. Each batch replaces the last, so the largest counts. */
  public static void read(long storedBytes) {
    Share share = CURRENT.get();
    if (share != null) {
      share.readBytes = Math.max(share.readBytes, COPIES_OF_READ * storedBytes);
      share.settle();
    }
  }

  /** Announces that the request holds its thread for a wait of unknown length. */
  public static void waitLong() {
    Share share = CURRENT.get();
    if (share != null && !share.waitsLong) {
      share.load.beginLongWait();
      share.waitsLong = true;
    }
  }

  public ClientPace client() {
    return client;
  }

  /** Gives back all but the thread. */
  public void release() {
    if (grantedBytes > STEP_BYTES) {
      load.release(this);
    }
    if (waitsLong) {
      load.endLongWait();
    }
    keptBytes = 0;
    readBytes = 0;
    grantedBytes = STEP_BYTES;
    waitsLong = false;
  }

  @Override
  public void close() {
    release();
    load.leave(this);
    CURRENT.remove();
  }

  long arrival() {
    return arrival;
  }

  long wantedBytes() {
    return wantedBytes;
  }

  private void settle() {
    if (keptBytes + readBytes > grantedBytes) {
      long wanted = keptBytes + readBytes + STEP_BYTES;
      wantedBytes = wanted;
      load.reserve(this, wanted);
      grantedBytes = wanted;
    }
  }
}
