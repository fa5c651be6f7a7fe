package io.viewstream.javascript;

import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * Keeps idle interpreters, so that a program's next batch finds its functions loaded. It closes
 * those that have been idle too long, and the least recently used one when it is full. It is
 * thread-safe.
 */
final class InterpreterCache implements AutoCloseable {
  static final Setting<Integer> CAPACITY =
      Setting.integer(
          "javascript",
          "max_idle_contexts",
          100,
          1,
          10_000,
          "JavaScript contexts kept ready between calls.");
  static final Setting<Duration> LIFETIME =
      Setting.duration(
          "javascript",
          "idle_context_timeout",
          "5m",
          "How long an unused JavaScript context is kept.");

  private record Idle(Interpreter interpreter, long expiryNanos) {}

  private final int capacity;
  private final long lifetimeNanos;

  /** Oldest first. */
  private final Deque<Idle> idle = new ArrayDeque<>();

  private boolean evictionScheduled;
  private boolean closed;

  InterpreterCache(Settings settings) {
    capacity = settings.get(CAPACITY);
    lifetimeNanos = settings.get(LIFETIME).toNanos();
  }

  synchronized Optional<Interpreter> take(Program program) {
    for (Iterator<Idle> newest = idle.descendingIterator(); newest.hasNext(); ) {
      Interpreter interpreter = newest.next().interpreter();
      if (program.sharesContextWith(interpreter.program())) {
        newest.remove();
        return Optional.of(interpreter);
      }
    }
    return Optional.empty();
  }

  synchronized void put(Interpreter interpreter) {
    idle.addLast(new Idle(interpreter, System.nanoTime() + lifetimeNanos));
    evict();
  }

  synchronized int size() {
    return idle.size();
  }

  private void evict() {
    long now = System.nanoTime();
    while (!idle.isEmpty()
        && (closed || idle.size() > capacity || idle.getFirst().expiryNanos() - now <= 0)) {
      idle.removeFirst().interpreter().close();
    }
    if (!idle.isEmpty() && !evictionScheduled) {
      evictionScheduled = true;
      CompletableFuture.delayedExecutor(idle.getFirst().expiryNanos() - now, TimeUnit.NANOSECONDS)
          .execute(this::evictOnSchedule);
    }
  }

  private synchronized void evictOnSchedule() {
    evictionScheduled = false;
    evict();
  }

  @Override
  public synchronized void close() {
    closed = true;
    evict();
  }
}
