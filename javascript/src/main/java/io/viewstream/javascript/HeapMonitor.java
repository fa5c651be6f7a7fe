package io.viewstream.javascript;

import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.lang.management.MemoryUsage;
import java.util.List;

/** Tells garbage from memory that is really held, which a count of allocated bytes cannot. */
final class HeapMonitor {
  private static final double FULL_FRACTION = 0.75;

  /** The pools of long-lived objects are those that support a usage threshold. */
  private final List<MemoryPoolMXBean> oldPools =
      ManagementFactory.getMemoryPoolMXBeans().stream()
          .filter(pool -> pool.getType() == MemoryType.HEAP && pool.isUsageThresholdSupported())
          .toList();

  HeapMonitor() {
    // Initializes the management classes now: one that first meets a full heap fails for good.
    var unused = looksFull();
  }

  /** Cheap while the heap looks roomy; otherwise it collects garbage to be sure. */
  synchronized boolean nearlyFull() {
    if (!looksFull()) {
      return false;
    }
    System.gc();
    return looksFull();
  }

  private boolean looksFull() {
    for (MemoryPoolMXBean pool : oldPools) {
      MemoryUsage usage = pool.getUsage();
      if (usage.getMax() > 0 && usage.getUsed() > usage.getMax() * FULL_FRACTION) {
        return true;
      }
    }
    return false;
  }
}
