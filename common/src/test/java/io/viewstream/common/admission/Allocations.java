package io.viewstream.common.admission;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;

/** Measures work by the memory that it allocates, which does not depend on the machine's speed. */
public final class Allocations {
  private Allocations() {}

  /** The bytes that the calling thread allocates while it does the work. */
  public static long bytesOf(Runnable work) {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    work.run();
    return threads.getCurrentThreadAllocatedBytes() - before;
  }
}
