package io.viewstream.common.background;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Executor;
import org.slf4j.MDC;

/** What a thread's log lines say of their request, to take along to other threads. */
public final class LogContext {
  private final Map<String, String> entries;

  private LogContext(Map<String, String> entries) {
    this.entries = entries;
  }

  public static LogContext current() {
    return new LogContext(Objects.requireNonNullElse(MDC.getCopyOfContextMap(), Map.of()));
  }

  /** Leaves the thread's own context as it was. */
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
