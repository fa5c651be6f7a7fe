package io.viewstream.common.store;

import java.time.Duration;

/** FoundationDB's limits, which every engine enforces. */
public final class StoreLimits {
  public static final int KEY_BYTES = 10_000;
  public static final int VALUE_BYTES = 100_000;
  public static final int TRANSACTION_BYTES = 10_000_000;
  public static final Duration TRANSACTION_TIME = Duration.ofSeconds(5);

  private StoreLimits() {}
}
