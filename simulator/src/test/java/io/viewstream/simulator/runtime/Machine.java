package io.viewstream.simulator.runtime;

import io.viewstream.common.background.Environment;
import io.viewstream.common.background.ThreadPool;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.random.RandomGenerator;

/** The {@link Environment} of one simulated process, from its start to its death. */
public final class Machine implements Environment {
  private static final Instant START = Instant.parse("2030-01-01T00:00:00Z");

  /** The product keeps commit proofs for 30 minutes, so clocks must differ by less than that. */
  private static final int MAX_CLOCK_ERROR_SECONDS = 600;

  private final String name;
  private final Scheduler scheduler;
  private final long nanoOrigin;
  private final int processors;

  /** How fast this machine's clocks run, compared with virtual time. */
  private double speed = 1;

  /** The virtual time at which the speed last changed, and what the clocks had counted by then. */
  private long speedSetAt;

  private long countedBefore;

  private long clockErrorSeconds;
  private boolean alive = true;
  private long pausedUntil;

  public Machine(String name, Scheduler scheduler) {
    this.name = name;
    this.scheduler = scheduler;
    this.processors = scheduler.dice().oneOf(1, 2, 16);
    this.nanoOrigin = scheduler.dice().generator().nextLong() / 2;
  }

  public Scheduler scheduler() {
    return scheduler;
  }

  /** Starts a thread of this machine. */
  public void start(String threadName, Runnable body) {
    scheduler.start(threadName, this, body);
  }

  /** Runs code of this machine on the calling task. Returns false if the machine dies first. */
  public boolean visit(Runnable body) {
    Task task = scheduler.running();
    task.machine = this;
    try {
      scheduler.sleep(Duration.ZERO);
      body.run();
      return true;
    } catch (Killed killed) {
      if (alive) {
        throw killed;
      }
      return false;
    } finally {
      task.machine = null;
    }
  }

  public void kill() {
    alive = false;
    pausedUntil = 0;
    scheduler.wakeTasksOf(this);
  }

  public boolean isAlive() {
    return alive;
  }

  /** Runs none of the machine's tasks for a time, while its clocks go on. */
  public void pause(Duration time) {
    pausedUntil = Math.max(pausedUntil, scheduler.now() + time.toNanos());
  }

  public boolean isPaused() {
    return pausedUntil > scheduler.now();
  }

  long pausedUntil() {
    return pausedUntil;
  }

  /** Makes both clocks run up to a fifth too fast or too slow. */
  public void driftClock() {
    countedBefore = nanoTime() - nanoOrigin;
    speedSetAt = scheduler.now();
    speed = scheduler.dice().between(80, 120) / 100.0;
  }

  /** Sets the wall clock forwards or backwards. */
  public void jumpClock() {
    clockErrorSeconds = scheduler.dice().between(-MAX_CLOCK_ERROR_SECONDS, MAX_CLOCK_ERROR_SECONDS);
  }

  @Override
  public Clock clock() {
    InstantSource source =
        () -> START.plusSeconds(clockErrorSeconds).plusNanos(nanoTime() - nanoOrigin);
    return source.withZone(ZoneOffset.UTC);
  }

  @Override
  public long nanoTime() {
    return nanoOrigin + countedBefore + (long) ((scheduler.now() - speedSetAt) * speed);
  }

  @Override
  public RandomGenerator random() {
    return scheduler.dice().generator();
  }

  @Override
  public UUID randomUuid() {
    return new UUID(random().nextLong(), random().nextLong());
  }

  @Override
  public void sleep(Duration time) throws InterruptedException {
    requireNotInterrupted();
    scheduler.sleep(Duration.ofNanos(virtualNanos(time)));
    requireNotInterrupted();
  }

  @Override
  public boolean await(CompletableFuture<?> event, Duration atMost) throws InterruptedException {
    requireNotInterrupted();
    scheduler.await(event, virtualNanos(atMost));
    requireNotInterrupted();
    return event.isDone();
  }

  private void requireNotInterrupted() throws InterruptedException {
    Task task = scheduler.running();
    if (Thread.interrupted() || task.interrupted) {
      task.interrupted = false;
      throw new InterruptedException();
    }
  }

  /** Returns the virtual time in which this machine's clock advances by at least so much. */
  long virtualNanos(Duration time) {
    return (long) (time.toNanos() / speed) + 2;
  }

  @Override
  public int limit(int usual) {
    return usual > 1 && scheduler.faults().strikes(Fault.SMALL_LIMIT)
        ? scheduler.dice().mostlySmall(usual)
        : usual;
  }

  @Override
  public int processors() {
    return processors;
  }

  @Override
  public Lock newLock() {
    return new ReentrantLock() {
      private CompletableFuture<Void> released = new CompletableFuture<>();

      @Override
      public void lock() {
        while (!tryLock()) {
          scheduler.await(released);
        }
      }

      @Override
      public void unlock() {
        super.unlock();
        released.complete(null);
        released = new CompletableFuture<>();
      }
    };
  }

  @Override
  public ThreadPool newPool(String poolName, int threads) {
    return new SimulatedPool(this, poolName, threads);
  }

  @Override
  public String toString() {
    return name;
  }
}
