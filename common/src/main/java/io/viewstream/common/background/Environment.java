package io.viewstream.common.background;

import java.time.Clock;
import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.Lock;
import java.util.random.RandomGenerator;

/**
 * The source of time, randomness, threads and waits for a node's code. A server uses {@link
 * #SYSTEM}. The simulator supplies its own, in which a seed decides all of these.
 *
 * <p>The simulator runs one thread at a time, and switches at each store call and each wait. So
 * code must not make such a call inside {@code synchronized}, or inside a cache's loading function.
 * It uses {@link #newLock} instead.
 */
public interface Environment {
  Environment SYSTEM = new SystemEnvironment();

  /** Returns the wall clock, which may jump and may differ between nodes. */
  Clock clock();

  /** As {@link System#nanoTime}. */
  long nanoTime();

  /** Returns a generator that any thread may use. */
  RandomGenerator random();

  UUID randomUuid();

  /** Returns at once if the time is not positive. */
  void sleep(Duration time) throws InterruptedException;

  /**
   * Blocks until the event has completed, whether or not it succeeded.
   *
   * @return false if the time ran out first
   */
  boolean await(CompletableFuture<?> event, Duration atMost) throws InterruptedException;

  /**
   * Returns the size to use for a batch or a queue whose usual size is given. A server uses the
   * usual one. The simulator picks any size from 1 up to it, so that a few documents fill a batch.
   */
  int limit(int usual);

  /** Returns how many processors the node may use. */
  int processors();

  /** Returns a reentrant lock that may be held during store calls and waits. */
  Lock newLock();

  /** Returns a pool that runs at most so many tasks at once, on daemon threads. */
  ThreadPool newPool(String name, int threads);
}
