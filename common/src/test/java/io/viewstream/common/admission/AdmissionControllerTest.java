package io.viewstream.common.admission;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class AdmissionControllerTest {
  private static final long MB = 1_000_000;

  private final AdmissionController controller =
      new AdmissionController(100 * MB, 4, Duration.ofMinutes(1), Duration.ofMillis(1));
  private final List<Request> requests = new ArrayList<>();

  /** A request on a thread of its own. */
  private final class Request {
    private final ExecutorService thread = Executors.newSingleThreadExecutor();
    private final RequestBudget budget =
        CompletableFuture.supplyAsync(controller::admit, thread).join();
    private final Thread own = CompletableFuture.supplyAsync(Thread::currentThread, thread).join();

    Request() {
      requests.add(this);
    }

    CompletableFuture<Void> run(Runnable step) {
      return CompletableFuture.runAsync(step, thread);
    }

    Request keep(long bytes) {
      run(() -> RequestBudget.reserve(bytes)).join();
      return this;
    }

    CompletableFuture<Void> waitFor(long bytes) {
      CompletableFuture<Void> granted = run(() -> RequestBudget.reserve(bytes));
      await().until(() -> own.getState() == Thread.State.TIMED_WAITING);
      return granted;
    }

    void end() {
      run(budget::close).join();
    }
  }

  @AfterEach
  void stop() {
    requests.forEach(request -> request.thread.shutdownNow());
  }

  @Test
  void onlyTheLargestPassingClaimCountsAndARefusedOneDoesNot() {
    Request request = new Request().keep(10 * MB);
    request
        .run(() -> IntStream.range(0, 5).forEach(unused -> RequestBudget.reserveTemporary(60 * MB)))
        .join();
    for (Runnable claim :
        List.<Runnable>of(
            () -> RequestBudget.reserveTemporary(95 * MB), () -> RequestBudget.reserve(35 * MB))) {
      assertThatThrownBy(request.run(claim)::join).cause().hasMessageStartingWith("too_large");
      request.keep(MB);
    }
  }

  @Test
  void aLargeRequestWaitsForMemoryWhileASmallOnePasses() {
    Request first = new Request().keep(99 * MB);
    CompletableFuture<Void> second = new Request().waitFor(30 * MB);
    new Request().keep(MB);
    assertThat(second).isNotDone();
    first.end();
    assertThat(second).succeedsWithin(Duration.ofSeconds(30));
  }

  @Test
  void ofRequestsThatWaitForEachOtherTheYoungestGivesWay() {
    Request older = new Request().keep(45 * MB);
    Request younger = new Request().keep(45 * MB);
    CompletableFuture<Void> refused = younger.waitFor(20 * MB);
    CompletableFuture<Void> granted = older.waitFor(20 * MB);
    assertThatThrownBy(refused::join).hasMessageContaining("service_unavailable");
    younger.end();
    assertThat(granted).succeedsWithin(Duration.ofSeconds(30));
  }

  @Test
  void batchesReplaceEachOtherAndWhatCanNeverFitIsTooLarge() {
    Request request = new Request();
    request
        .run(() -> IntStream.range(0, 100).forEach(batch -> RequestBudget.reserveForRead(20 * MB)))
        .join();
    assertThatThrownBy(() -> request.keep(30 * MB))
        .hasMessageContaining("too_large")
        .hasMessageContaining("request_memory_percent");
  }

  @Test
  void onlyHalfOfTheThreadsMayWaitLong() {
    Request first = new Request();
    first.run(RequestBudget::waitLong).join();
    new Request().run(RequestBudget::waitLong).join();
    Request third = new Request();
    assertThatThrownBy(third.run(RequestBudget::waitLong)::join)
        .hasMessageContaining("too_many_requests");
    first.end();
    third.run(RequestBudget::waitLong).join();
  }

  @Test
  void aStalledClientIsCutOffOnlyWhenItsMemoryIsNeeded() {
    Request stalled = new Request().keep(90 * MB);
    @SuppressWarnings("InputStreamSlowMultibyteRead")
    InputStream silent =
        stalled
            .budget
            .client()
            .watch(
                new InputStream() {
                  @Override
                  public int read() throws IOException {
                    try {
                      new CountDownLatch(1).await();
                      return -1;
                    } catch (InterruptedException e) {
                      throw new IOException(e);
                    }
                  }
                });
    CompletableFuture<Void> reading =
        stalled.run(() -> assertThatThrownBy(silent::read).isInstanceOf(IOException.class));
    await().until(() -> stalled.budget.client().lagNanos() > 1_000_000);
    controller.cutOffSlowClients();
    assertThat(stalled.budget.client().isCutOff()).isFalse();
    CompletableFuture<Void> granted = new Request().waitFor(30 * MB);
    controller.cutOffSlowClients();
    reading.join();
    stalled.end();
    assertThat(granted).succeedsWithin(Duration.ofSeconds(30));
  }
}
