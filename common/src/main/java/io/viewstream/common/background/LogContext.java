package io.viewstream.common.background;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Executor;
import org.slf4j.MDC;

/**
 * A copy of a thread's logging context (SLF4J's MDC), which names the request in its log lines.
 * Work that moves to another thread takes it along.
 */
public final class LogContext {
  private final Map<String, String> entries;

  private LogContext(Map<String, String> entries) {
    this.entries = entries;
  }

  public static LogContext current() {
    return new LogContext(Objects.requireNonNullElse(MDC.getCopyOfContextMap(), Map.of()));
  }

  /** Runs a task with this context, and then restores the thread's own. */
  public void run(Runnable task) {
    LogContext before = current();
    MDC.setContextMap(entries);
    try {
      task.run();
    } finally {
      MDC.setContextMap(before.entries);
    }
  }

  public Executor on(Executor threads) {
    return task -> threads.execute(() -> run(task));
  }
}
