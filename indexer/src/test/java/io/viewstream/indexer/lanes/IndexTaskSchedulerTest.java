package io.viewstream.indexer.lanes;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.background.Environment;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class IndexTaskSchedulerTest {
  private static final Duration TIMEOUT = Duration.ofMinutes(1);
  private final IndexTaskScheduler scheduler = new IndexTaskScheduler(Environment.SYSTEM, 1);
  private final CompletableFuture<Void> release = new CompletableFuture<>();

  @AfterEach
  void close() {
    release.complete(null);
    scheduler.close();
  }

  private CompletableFuture<Boolean> shortStep(Object index) {
    CompletableFuture<Boolean> ranAfterRelease = new CompletableFuture<>();
    scheduler.submit(
        index, IndexTaskScheduler.Length.SHORT, () -> ranAfterRelease.complete(release.isDone()));
    return ranAfterRelease;
  }

  @Test
  void noNumberOfLongStepsHoldsUpAShortOne() {
    for (int index = 0; index < 100; index++) {
      scheduler.submit(index, IndexTaskScheduler.Length.LONG, release::join);
    }
    assertThat(shortStep("other")).succeedsWithin(TIMEOUT).isEqualTo(false);
  }

  @Test
  void theThreadLimitOfAnIndexCountsBothPoolsTogether() {
    scheduler.submit("busy", IndexTaskScheduler.Length.LONG, release::join);
    CompletableFuture<Boolean> second = shortStep("busy");
    assertThat(shortStep("other")).succeedsWithin(TIMEOUT).isEqualTo(false);
    release.complete(null);
    assertThat(second).succeedsWithin(TIMEOUT).isEqualTo(true);
  }
}
