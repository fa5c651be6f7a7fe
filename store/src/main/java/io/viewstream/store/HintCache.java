package io.viewstream.store;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import org.jspecify.annotations.Nullable;

/**
 * The answers that a node has last seen to the reads of its hints, in at most 16 MB. An answer may
 * be out of date, so whoever uses one also compares it with the store. Safe for use by many
 * threads.
 */
final class HintCache {
  private static final long MAX_BYTES = 16_000_000;
  private static final int OVERHEAD_BYTES_PER_ENTRY = 300;

  private final Cache<Hint, RangeResult> answers =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(MAX_BYTES)
          .<Hint, RangeResult>weigher(
              (hint, answer) -> OVERHEAD_BYTES_PER_ENTRY + hint.bytes() + (int) answer.bytes())
          .build();

  @Nullable RangeResult find(Hint hint) {
    return answers.getIfPresent(hint);
  }

  void remember(Hint hint, RangeResult answer) {
    answers.put(hint, answer);
  }
}
