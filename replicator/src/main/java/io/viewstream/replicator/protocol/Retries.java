package io.viewstream.replicator.protocol;

import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.store.StoreException;
import java.time.Duration;
import java.util.function.Supplier;

/**
 * Repeats a step after failures that may pass, with pauses that double from 250 ms up to 8 seconds.
 */
public record Retries(Environment environment, int limit) {
  private static final Duration FIRST_PAUSE = Duration.ofMillis(250);
  private static final int MAX_DOUBLINGS = 5;

  public <T> T call(Supplier<T> step) {
    for (int retries = 0; ; retries++) {
      try {
        return step.get();
      } catch (ApiException failure) {
        if (retries == limit || failure.code() != ErrorCode.SERVICE_UNAVAILABLE) {
          throw failure;
        }
      }
      pause(environment, FIRST_PAUSE.multipliedBy(1L << Math.min(retries, MAX_DOUBLINGS)));
    }
  }

  /**
   * Sleeps, and throws {@code StoreException} if the thread is interrupted, as a call to the store
   * does.
   */
  public static void pause(Environment environment, Duration time) {
    try {
      environment.sleep(time);
    } catch (InterruptedException e) {
      throw StoreException.interrupted(e);
    }
  }

  public void run(Runnable step) {
    call(
        () -> {
          step.run();
          return true;
        });
  }
}
