package io.viewstream.common.background;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/**
 * Lets any thread wake the one that waits for work. A signal that is raised while nobody waits ends
 * the next wait at once.
 */
public final class Signal {
  private final Environment environment;
  private volatile CompletableFuture<Boolean> raised = new CompletableFuture<>();

  public Signal(Environment environment) {
    this.environment = environment;
  }

  public void raise() {
    raised.complete(true);
  }

  /** Forgets that the signal was raised. The waiting thread calls it before it looks for work. */
  public void clear() {
    raised = new CompletableFuture<>();
  }

  /** Waits until the signal is raised or the time has passed, and then clears it. */
  public void await(Duration atMost) throws InterruptedException {
    environment.await(raised, atMost);
    clear();
  }
}
