package io.viewstream.simulator.store;

import io.viewstream.simulator.runtime.Fault;
import io.viewstream.simulator.runtime.Faults;
import io.viewstream.simulator.runtime.Machine;
import io.viewstream.simulator.runtime.Recovery;
import io.viewstream.simulator.runtime.Scheduler;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreException.Kind;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/**
 * One machine's way to the store. Each call takes virtual time, lets other tasks run, and may fail.
 */
public final class FaultyNetwork implements Network {
  /** A commit that its sender has given up on reaches the store within this time, or never. */
  public static final Duration LATEST_COMMIT = Duration.ofMillis(300);

  /** FoundationDB's engine gives up on an answer after this long. */
  private static final Duration TIMEOUT = Duration.ofSeconds(5);

  /** A smaller commit is never refused as too large, so that a batch of one can succeed. */
  private static final int SPLITTABLE_WRITES = 25;

  private final Machine machine;
  private final Scheduler scheduler;
  private final Faults faults;
  private final Duration latency;
  private final Runnable atEachStep;
  private long cutUntil;

  /** {@code atEachStep} runs before each message, and may do anything to the machine. */
  public FaultyNetwork(Machine machine, Duration latency, Runnable atEachStep) {
    this.machine = machine;
    this.scheduler = machine.scheduler();
    this.faults = scheduler.faults();
    this.latency = latency;
    this.atEachStep = atEachStep;
  }

  public void cutFor(Duration time) {
    cutUntil = Math.max(cutUntil, scheduler.now() + time.toNanos());
  }

  public boolean isCut() {
    return cutUntil > scheduler.now();
  }

  @Override
  public void roundTrip() {
    travel();
    failIf(Fault.READ_TOO_OLD, Kind.TRANSACTION_TOO_OLD);
    failIf(Fault.READ_THROTTLED, Kind.TRANSIENT);
  }

  @Override
  public void commit(Runnable commit, int writes) {
    if (faults.strikes(Fault.COMMIT_LANDS_LATE)) {
      scheduler.after(scheduler.dice().upTo(LATEST_COMMIT), () -> landLate(commit));
      throw new StoreException(Kind.UNAVAILABLE, "The store did not answer a commit.");
    }
    travel();
    failIf(Fault.COMMIT_CONFLICT, Kind.NOT_COMMITTED);
    failIf(Fault.COMMIT_TOO_OLD, Kind.TRANSACTION_TOO_OLD);
    failIf(Fault.COMMIT_THROTTLED, Kind.TRANSIENT);
    failIf(Fault.COMMIT_UNKNOWN_AND_LOST, Kind.COMMIT_UNKNOWN_RESULT);
    if (writes > SPLITTABLE_WRITES) {
      failIf(Fault.COMMIT_TOO_LARGE, Kind.TRANSACTION_TOO_LARGE);
    }
    commit.run();
    travel();
    failIf(Fault.COMMIT_UNKNOWN_AND_APPLIED, Kind.COMMIT_UNKNOWN_RESULT);
  }

  private void landLate(Runnable commit) {
    try {
      commit.run();
      scheduler.trace().count(Recovery.LATE_COMMIT_APPLIED);
    } catch (StoreException refused) {
      scheduler.trace().add("A late commit is refused: " + refused.kind());
    }
  }

  @Override
  public void report(CompletableFuture<Void> watch) {
    scheduler.after(
        scheduler.dice().upTo(latency).plusNanos(Math.max(0, cutUntil - scheduler.now())),
        () -> {
          if (faults.strikes(Fault.WATCH_FAILS)) {
            watch.completeExceptionally(new StoreException(Kind.TRANSIENT, "The watch failed."));
          } else {
            watch.complete(null);
          }
        });
  }

  private void travel() {
    atEachStep.run();
    try {
      machine.sleep(
          scheduler
              .dice()
              .upTo(faults.strikes(Fault.THREAD_STALLS) ? latency.multipliedBy(100) : latency));
      long deadline = scheduler.now() + TIMEOUT.toNanos();
      while (isCut()) {
        if (scheduler.now() >= deadline) {
          throw new StoreException(Kind.UNAVAILABLE, "The store did not answer.");
        }
        machine.sleep(Duration.ofNanos(Math.min(cutUntil, deadline) - scheduler.now()));
      }
    } catch (InterruptedException e) {
      throw StoreException.interrupted(e);
    }
  }

  private void failIf(Fault fault, Kind kind) {
    if (faults.strikes(fault)) {
      throw new StoreException(kind, "The simulator injected " + fault + ".");
    }
  }
}
