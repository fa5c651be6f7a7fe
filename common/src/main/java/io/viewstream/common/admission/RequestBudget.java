package io.viewstream.common.admission;

/**
 * What one request holds. Code deep in a request reaches it through the static methods, which do
 * nothing on a thread that serves none. They throw {@code ApiException} to refuse the request.
 */
public final class RequestBudget implements AutoCloseable {
  private static final ThreadLocal<RequestBudget> CURRENT = new ThreadLocal<>();

  /** Memory is granted in these steps, and the first is free, so most requests take no lock. */
  private static final long STEP_BYTES = 131_072;

  /** Stored bytes are held as read, as joined, as rendered and in the answer. */
  private static final int COPIES_OF_READ = 4;

  private final AdmissionController controller;
  private final long arrival;
  private final SlowClientMonitor client = new SlowClientMonitor();
  private long lastingBytes;
  private long temporaryBytes;
  private long grantedBytes = STEP_BYTES;
  private volatile long wantedBytes;
  private boolean waitsLong;

  RequestBudget(AdmissionController controller, long arrival) {
    this.controller = controller;
    this.arrival = arrival;
    CURRENT.set(this);
  }

  /** Announces memory that the request holds from now to its end. */
  public static void reserve(long bytes) {
    RequestBudget budget = CURRENT.get();
    if (budget != null) {
      budget.growTo(budget.lastingBytes + bytes, budget.temporaryBytes);
    }
  }

  /** Announces memory that is held only until the next such call, so the largest counts. */
  public static void reserveTemporary(long bytes) {
    RequestBudget budget = CURRENT.get();
    if (budget != null) {
      budget.growTo(budget.lastingBytes, Math.max(budget.temporaryBytes, bytes));
    }
  }

  /** Announces a batch of stored bytes. Each batch replaces the last, so the largest counts. */
  public static void reserveForRead(long storedBytes) {
    reserveTemporary(COPIES_OF_READ * storedBytes);
  }

  /** Announces that the request holds its thread for a wait of unknown length. */
  public static void waitLong() {
    RequestBudget budget = CURRENT.get();
    if (budget != null && !budget.waitsLong) {
      budget.controller.beginLongWait();
      budget.waitsLong = true;
    }
  }

  public SlowClientMonitor client() {
    return client;
  }

  /** Gives back all but the thread. */
  public void release() {
    if (grantedBytes > STEP_BYTES) {
      controller.release(this);
    }
    if (waitsLong) {
      controller.endLongWait();
    }
    lastingBytes = 0;
    temporaryBytes = 0;
    grantedBytes = STEP_BYTES;
    waitsLong = false;
  }

  @Override
  public void close() {
    release();
    controller.leave(this);
    CURRENT.remove();
  }

  long arrival() {
    return arrival;
  }

  long wantedBytes() {
    return wantedBytes;
  }

  /** A claim that is refused does not count, so the request can go on without what it was for. */
  private void growTo(long lasting, long temporary) {
    if (lasting + temporary > grantedBytes) {
      long wanted = lasting + temporary + STEP_BYTES;
      wantedBytes = wanted;
      controller.reserve(this, wanted);
      grantedBytes = wanted;
    }
    lastingBytes = lasting;
    temporaryBytes = temporary;
  }
}
