package io.viewstream.javascript;

import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.lang.management.MemoryUsage;
import java.util.List;

/**
 * Tells whether live objects nearly fill the heap. A count of allocated bytes cannot tell that,
 * because it includes garbage.
 */
final class HeapMonitor {
  private static final double FULL_FRACTION = 0.75;

  /** The pools of long-lived objects are those that support a usage threshold. */
  private final List<MemoryPoolMXBean> oldPools =
      ManagementFactory.getMemoryPoolMXBeans().stream()
          .filter(pool -> pool.getType() == MemoryType.HEAP && pool.isUsageThresholdSupported())
          .toList();

  HeapMonitor() {
    // This initializes the management classes early. A class whose initialization meets a full heap
    // can never be used afterwards.
    var unused = looksFull();
  }

  /**
   * Tells whether a pool of long-lived objects is over 75% full. The check is cheap when none is.
   * Otherwise it forces a garbage collection and looks again.
   */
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
