package io.viewstream.common.admission;

/**
 * The memory and the thread that one request has reserved. The static methods find the budget of
 * the current thread, so code deep in a request needs no parameter for it. They do nothing on a
 * thread that serves no request, and they throw {@code ApiException} to refuse the request.
 */
public final class RequestBudget implements AutoCloseable {
  private static final ThreadLocal<RequestBudget> CURRENT = new ThreadLocal<>();

  /**
   * The controller grants this much more than is asked for, and a request gets this much without
   * asking, so most requests never take the controller's lock.
   */
  private static final long STEP_BYTES = 131_072;

  /**
   * A request holds up to four copies of what it reads: the stored chunks, the joined record, the
   * rendered JSON and the answer.
   */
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

  /** Reserves memory that the request holds until it ends. */
  public static void reserve(long bytes) {
    RequestBudget budget = CURRENT.get();
    if (budget != null) {
      budget.growTo(budget.lastingBytes + bytes, budget.temporaryBytes);
    }
  }

  /**
   * Reserves memory that the request holds only until its next temporary reservation. These do not
   * add up: only the largest one counts.
   */
  public static void reserveTemporary(long bytes) {
    RequestBudget budget = CURRENT.get();
    if (budget != null) {
      budget.growTo(budget.lastingBytes, Math.max(budget.temporaryBytes, bytes));
    }
  }

  /** Reserves temporary memory for a batch of stored bytes and for the copies made of it. */
  public static void reserveForRead(long storedBytes) {
    reserveTemporary(COPIES_OF_READ * storedBytes);
  }

  /**
   * Declares that the request will block its thread for an unknown time, as when it waits for an
   * index. At most half of the request threads may do so, and further requests are refused.
   */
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

  /**
   * Releases the request's memory and its permit for a long wait. It still counts as a thread in
   * use.
   */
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

  /**
   * Raises the reservation. If that is refused, the budget stays as it was, so the request can
   * catch the refusal and continue without the memory.
   */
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
