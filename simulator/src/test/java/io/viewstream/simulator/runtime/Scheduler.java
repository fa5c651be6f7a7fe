package io.viewstream.simulator.runtime;

import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Runs one task at a time, in virtual time. Each task has a real thread, so product code blocks as
 * usual. A task that waits takes the next turn from a queue, and hands control to that turn's
 * thread. The seed decides the order, because it draws the length of every delay.
 */
public final class Scheduler {
  private static final ExecutorService THREADS =
      Executors.newCachedThreadPool(
          work -> {
            Thread thread = new Thread(work, "simulated");
            thread.setDaemon(true);
            return thread;
          });
  private static final Duration FOREVER = Duration.ofDays(365);
  private static final long MAX_TURNS = 2_000_000;

  /** A run has hung if one turn takes this many seconds of real time. */
  private static final int HUNG_SECONDS = 120;

  /** A task's next run, or an action that never waits. */
  record Turn(long nanos, long order, @Nullable Task task, @Nullable Runnable action)
      implements Comparable<Turn> {
    @Override
    public int compareTo(Turn other) {
      return nanos != other.nanos
          ? Long.compare(nanos, other.nanos)
          : Long.compare(order, other.order);
    }
  }

  private final Dice dice;
  private final Trace trace = new Trace(this);
  private final Faults faults;
  private final Queue<Turn> turns = new PriorityQueue<>();
  private final Set<Task> unfinished = new LinkedHashSet<>();
  private final CompletableFuture<Void> ended = new CompletableFuture<>();
  private volatile @Nullable Task running;
  private boolean inAction;
  private boolean ending;
  private @Nullable Throwable failure;
  private long now;
  private long order;
  private long ticks;

  public Scheduler(long seed) {
    dice = new Dice(seed);
    faults = new Faults(dice, trace);
  }

  public Dice dice() {
    return dice;
  }

  public Trace trace() {
    return trace;
  }

  public Faults faults() {
    return faults;
  }

  /** Returns the virtual time in nanoseconds. */
  public long now() {
    return now;
  }

  /** Returns a number that is greater than all earlier ones, even if no time has passed. */
  public long tick() {
    return ++ticks;
  }

  /** Runs a task and all that it starts, until it ends or something fails. Returns that failure. */
  public Optional<Throwable> run(Runnable main) throws InterruptedException {
    start(
        "main",
        null,
        () -> {
          main.run();
          ending = true;
        });
    handTo(next());
    long seen = -1;
    while (true) {
      try {
        ended.get(HUNG_SECONDS, TimeUnit.SECONDS);
        return Optional.ofNullable(failure);
      } catch (ExecutionException e) {
        return Optional.of(e);
      } catch (TimeoutException e) {
        if (seen == order) {
          Error hung =
              new AssertionError(
                  "A task never gave up its turn. Does another wait inside `synchronized`?");
          hung.setStackTrace(running.thread.getStackTrace());
          return Optional.of(hung);
        }
        seen = order;
      }
    }
  }

  /** Ends the run. Only the first failure is kept. */
  public void fail(Throwable cause) {
    if (!ending) {
      ending = true;
      failure = cause;
    }
  }

  /** Starts a task of the simulator's own. The result completes when it has ended. */
  public CompletableFuture<Void> start(String name, Runnable body) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    start(
        name,
        null,
        () -> {
          body.run();
          done.complete(null);
        });
    return done;
  }

  /** Runs the bodies as tasks of their own, and waits for all of them. */
  public void inParallel(String name, List<Runnable> bodies) {
    IntStream.range(0, bodies.size())
        .mapToObj(i -> start(name + "-" + i, bodies.get(i)))
        .toList()
        .forEach(this::await);
  }

  /** Runs an action later. It must not wait, and so it needs no thread of its own. */
  public void after(Duration delay, Runnable action) {
    turns.add(new Turn(now + Math.max(0, delay.toNanos()), order++, null, action));
  }

  public void sleep(Duration time) {
    suspend(time.toNanos());
  }

  public void await(CompletableFuture<?> event) {
    while (!event.isDone()) {
      await(event, FOREVER.toNanos());
    }
  }

  /** Waits until the event is done, the time has passed, or the task is interrupted. */
  void await(CompletableFuture<?> event, long nanos) {
    Task task = running;
    AtomicBoolean waiting = new AtomicBoolean(true);
    var unused =
        event.whenComplete(
            (result, cause) -> {
              if (waiting.get()) {
                wake(task);
              }
            });
    try {
      suspend(event.isDone() ? 0 : nanos);
    } finally {
      waiting.set(false);
    }
  }

  Task start(String name, @Nullable Machine machine, Runnable body) {
    Task task = new Task(name, machine, body);
    unfinished.add(task);
    enqueue(task, now + wakeUpNanos());
    return task;
  }

  Task running() {
    return running;
  }

  String runningName() {
    Task task = running;
    if (task == null || inAction) {
      return "network";
    }
    return task.machine == null ? task.name : task.machine + " " + task.name;
  }

  /** Ends a task's wait. */
  void wake(Task task) {
    if (task.turn != null) {
      enqueue(task, Math.min(task.turn.nanos, now + wakeUpNanos()));
    }
  }

  @SuppressWarnings("ReferenceEquality")
  void wakeTasksOf(Machine machine) {
    unfinished.stream().filter(task -> task.machine == machine).forEach(this::wake);
  }

  private long wakeUpNanos() {
    return dice.between(1, 100_000);
  }

  private void enqueue(Task task, long nanos) {
    task.turn = new Turn(nanos, order++, task, null);
    turns.add(task.turn);
  }

  private void suspend(long nanos) {
    if (inAction) {
      throw new IllegalStateException("Code that a future or a timer calls must not wait.");
    }
    Task task = running;
    requireAlive(task);
    task.interrupted |= Thread.interrupted();
    enqueue(task, now + Math.max(1, nanos));
    Task next = next();
    if (next != task) {
      handTo(next);
      while (running != task) {
        LockSupport.park();
      }
    }
    requireAlive(task);
  }

  private void requireAlive(Task task) {
    if (ending || (task.machine != null && !task.machine.isAlive())) {
      throw new Killed();
    }
  }

  /** Runs the actions that are due, and returns the next task. It is null when all have ended. */
  @SuppressWarnings("ReferenceEquality")
  private @Nullable Task next() {
    while (!ending) {
      Turn turn = turns.poll();
      if (turn == null || order > MAX_TURNS) {
        fail(new AssertionError("The run does not end."));
      } else if (turn.task == null) {
        now = turn.nanos;
        act(turn.action);
      } else if (turn.task.turn == turn) {
        now = turn.nanos;
        Machine machine = turn.task.machine;
        if (machine != null && machine.pausedUntil() > now) {
          enqueue(turn.task, machine.pausedUntil() + wakeUpNanos());
          continue;
        }
        trace.mix(now ^ turn.task.name.hashCode());
        turn.task.turn = null;
        return turn.task;
      }
    }
    unfinished.removeIf(task -> task.thread == null);
    return unfinished.isEmpty() ? null : unfinished.iterator().next();
  }

  private void act(Runnable action) {
    inAction = true;
    try {
      action.run();
    } catch (RuntimeException | Error e) {
      fail(e);
    } finally {
      inAction = false;
    }
  }

  private void handTo(@Nullable Task task) {
    Thread thread = task == null ? null : task.thread;
    running = task;
    if (task == null) {
      ended.complete(null);
    } else if (thread == null) {
      THREADS.execute(() -> carry(task));
    } else {
      LockSupport.unpark(thread);
    }
  }

  /** Runs a task on this thread, and then each following one that has no thread yet. */
  private void carry(Task first) {
    Task task = first;
    while (task != null && task.thread == null) {
      task.thread = Thread.currentThread();
      running = task;
      try {
        requireAlive(task);
        task.body.run();
      } catch (Killed killed) {
        // The task ends with its machine.
      } catch (RuntimeException | Error e) {
        fail(e);
      }
      var unused = Thread.interrupted();
      unfinished.remove(task);
      task = next();
    }
    handTo(task);
  }
}
