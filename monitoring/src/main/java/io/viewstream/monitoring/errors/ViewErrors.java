package io.viewstream.monitoring.errors;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.FailureLog;
import io.viewstream.common.background.ThreadPool;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.store.Speculation;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Counts the deployment's faulty views for the metrics, and lists them at {@code /_view_errors}.
 * The surveys run on one thread of their own, so a long one delays no scrape. The class is safe for
 * use by many threads.
 */
public final class ViewErrors implements AutoCloseable {
  /** Scrapes start a survey only this many times its duration after the one before. */
  private static final int PAUSE_FACTOR = 20;

  private static final Duration MIN_PAUSE = Duration.ofSeconds(1);
  private static final Duration MAX_PAUSE = Duration.ofMinutes(2);
  private static final Duration SCRAPE_WAIT = Duration.ofSeconds(1);
  private static final Duration REQUEST_WAIT = Duration.ofSeconds(10);
  private static final int MAX_LISTED = 1000;

  /** The result of a survey that began at {@code millis}. */
  private record Report(long millis, List<FaultyView> views) {
    long failedDocuments() {
      return views.stream().mapToLong(FaultyView::failedDocuments).sum();
    }

    long failingReduces() {
      return views.stream().filter(view -> view.reduce().isPresent()).count();
    }
  }

  private final Environment environment;
  private final IndexSurvey survey;
  private final ThreadPool thread;
  private final FailureLog failures = new FailureLog("Looking for faulty views");

  /** Empty before the first survey has ended, and after one that failed. */
  private volatile Optional<Report> latest = Optional.empty();

  /** The survey that has been asked for and has not begun. */
  private @Nullable CompletableFuture<Void> queued;

  private boolean running;
  private long dueNanos;

  public ViewErrors(Namespace namespace, IndexKinds kinds) {
    this.environment = namespace.environment();
    this.survey = new IndexSurvey(namespace, kinds);
    this.thread = environment.newPool("survey of views", 1);
    this.dueNanos = environment.nanoTime();
  }

  /** Returns how many documents lack their rows, once for each view, or NaN if that is unknown. */
  public double failedDocuments() {
    return forScrape().map(report -> (double) report.failedDocuments()).orElse(Double.NaN);
  }

  /** Returns how many views have a reduce that fails, or NaN if that is unknown. */
  public double failingReduces() {
    return forScrape().map(report -> (double) report.failingReduces()).orElse(Double.NaN);
  }

  public Route route() {
    return Route.get("/_view_errors", AccessRule.SERVER_ADMIN, this::list);
  }

  private void list(Exchange exchange) throws IOException {
    Speculation.confirm();
    RequestBudget.waitLong();
    Report report =
        latestAfter(request(), REQUEST_WAIT)
            .orElseThrow(
                () ->
                    ErrorCode.SERVICE_UNAVAILABLE.because(
                        "The node has not yet been able to look at every index. Try again."));
    ObjectNode json =
        Json.object()
            .put("time", report.millis)
            .put("failed_documents", report.failedDocuments())
            .put("failing_reduces", report.failingReduces());
    report.views.stream()
        .limit(MAX_LISTED)
        .map(FaultyView::toJson)
        .forEach(json.putArray("views")::add);
    exchange.answer(200, json);
  }

  private Optional<Report> forScrape() {
    return isDue() ? latestAfter(request(), SCRAPE_WAIT) : latest;
  }

  private synchronized boolean isDue() {
    return !running && queued == null && environment.nanoTime() - dueNanos >= 0;
  }

  private Optional<Report> latestAfter(CompletableFuture<Void> surveyed, Duration atMost) {
    try {
      environment.await(surveyed, atMost);
    } catch (InterruptedException stopped) {
      Thread.currentThread().interrupt();
    }
    return latest;
  }

  /** Returns a future that completes when a survey which begins after this call has ended. */
  private synchronized CompletableFuture<Void> request() {
    CompletableFuture<Void> next = queued;
    if (next == null) {
      CompletableFuture<Void> ended = new CompletableFuture<>();
      queued = ended;
      thread.execute(() -> runSurvey(ended));
      return ended;
    }
    return next;
  }

  private void runSurvey(CompletableFuture<Void> ended) {
    synchronized (this) {
      queued = null;
      running = true;
    }
    long startNanos = environment.nanoTime();
    try {
      latest = Optional.of(new Report(environment.clock().millis(), survey.run()));
    } catch (RuntimeException | VirtualMachineError failure) {
      latest = Optional.empty();
      failures.failed(failure);
    } finally {
      long now = environment.nanoTime();
      // A failure may have taken long only through an outage, so it earns no long pause.
      long pause = latest.isPresent() ? PAUSE_FACTOR * (now - startNanos) : 0;
      synchronized (this) {
        running = false;
        dueNanos = now + Math.max(MIN_PAUSE.toNanos(), Math.min(MAX_PAUSE.toNanos(), pause));
      }
      ended.complete(null);
    }
  }

  @Override
  public void close() {
    thread.close();
  }
}
