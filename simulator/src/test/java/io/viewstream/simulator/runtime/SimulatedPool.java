package io.viewstream.simulator.runtime;

import io.viewstream.common.background.ThreadPool;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;

/** A machine's pool of threads. Each job becomes a task once the pool has room for it. */
final class SimulatedPool implements ThreadPool {
  private final Machine machine;
  private final Scheduler scheduler;
  private final String name;
  private final int threads;
  private final Queue<Runnable> waiting = new ArrayDeque<>();
  private final List<Task> busy = new ArrayList<>();
  private boolean closed;

  SimulatedPool(Machine machine, String name, int threads) {
    this.machine = machine;
    this.scheduler = machine.scheduler();
    this.name = name;
    this.threads = threads;
  }

  @Override
  public Future<?> schedule(Duration delay, Runnable job) {
    CompletableFuture<Void> result = new CompletableFuture<>();
    scheduler.after(
        Duration.ofNanos(machine.virtualNanos(delay)),
        () -> {
          if (!result.isCancelled()) {
            waiting.add(
                () -> {
                  job.run();
                  result.complete(null);
                });
            startNext();
          }
        });
    return result;
  }

  private void startNext() {
    if (closed || !machine.isAlive() || waiting.isEmpty() || busy.size() == threads) {
      return;
    }
    Runnable job = waiting.remove();
    busy.add(
        scheduler.start(
            name,
            machine,
            () -> {
              job.run();
              busy.remove(scheduler.running());
              startNext();
            }));
  }

  @Override
  public void close() {
    closed = true;
    for (Task task : busy) {
      task.interrupted = true;
      scheduler.wake(task);
    }
    for (int waits = 0; waits < 300 && !busy.isEmpty(); waits++) {
      scheduler.sleep(Duration.ofMillis(10));
    }
  }
}
