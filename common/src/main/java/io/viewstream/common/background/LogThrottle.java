package io.viewstream.common.background;

import java.time.Duration;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.LongSupplier;

/**
 * Limits how many lines one source writes to the log. A line opens a window of time, and only a
 * fixed number of lines are admitted until that window ends.
 *
 * <p>Lines may have a subject, such as a design document. Each subject has a window of its own, so
 * that a noisy one does not hide the others. The class is safe for use by many threads.
 */
public final class LogThrottle {
  private static final class Window {
    final long startNanos;
    int lines;

    Window(long startNanos) {
      this.startNanos = startNanos;
    }
  }

  private final int linesPerWindow;
  private final long windowNanos;
  private final int maxSubjects;
  private final LongSupplier nanoClock;

  /** The open windows by subject, the oldest first. */
  private final Map<Object, Window> windows = new LinkedHashMap<>();

  private long dropped;

  /** Creates a throttle with no limit on the number of subjects. */
  public LogThrottle(int linesPerWindow, Duration window, LongSupplier nanoClock) {
    this(linesPerWindow, window, Integer.MAX_VALUE, nanoClock);
  }

  /**
   * Creates a throttle that drops a new subject's lines while {@code maxSubjects} windows are open.
   */
  public LogThrottle(int linesPerWindow, Duration window, int maxSubjects, LongSupplier nanoClock) {
    this.linesPerWindow = linesPerWindow;
    this.windowNanos = window.toNanos();
    this.maxSubjects = maxSubjects;
    this.nanoClock = nanoClock;
  }

  /** Returns whether the caller may log a line, and counts that line as written or as dropped. */
  public boolean admit() {
    return admit("");
  }

  /** As {@link #admit()}, for a line about one subject. */
  public synchronized boolean admit(Object subject) {
    long now = nanoClock.getAsLong();
    Iterator<Window> oldestFirst = windows.values().iterator();
    while (oldestFirst.hasNext() && now - oldestFirst.next().startNanos >= windowNanos) {
      oldestFirst.remove();
    }
    Window window = windows.get(subject);
    if (window == null && windows.size() < maxSubjects) {
      window = new Window(now);
      windows.put(subject, window);
    }
    if (window == null || window.lines == linesPerWindow) {
      dropped++;
      return false;
    }
    window.lines++;
    return true;
  }

  /** Returns how many lines were dropped since the last call of this method. */
  public synchronized long takeDropped() {
    long count = dropped;
    dropped = 0;
    return count;
  }
}
