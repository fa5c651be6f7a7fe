package io.viewstream.client.http;

import java.time.Duration;
import java.util.function.Supplier;

/** Repeats a request for up to a minute while the server is overloaded or restarting. */
public final class Retries {
  private static final Duration RETRY_PERIOD = Duration.ofMinutes(1);

  private Retries() {}

  public static <T> T withRetries(Supplier<T> request) {
    long deadline = 0;
    for (int attempt = 0; ; attempt++) {
      try {
        return request.get();
      } catch (RequestFailure e) {
        deadline = attempt == 0 ? System.nanoTime() + RETRY_PERIOD.toNanos() : deadline;
        if (!e.isRetryable() || System.nanoTime() - deadline > 0) {
          throw e;
        }
        try {
          Thread.sleep(Math.min(2000, 250L * (attempt + 1)));
        } catch (InterruptedException interrupted) {
          Thread.currentThread().interrupt();
          throw e;
        }
      }
    }
  }
}
