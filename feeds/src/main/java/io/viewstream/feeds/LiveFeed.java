package io.viewstream.feeds;

import io.viewstream.common.background.FailureLog;
import io.viewstream.common.background.LogContext;
import io.viewstream.common.background.ThreadPool;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.http.AsyncAnswer;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.function.Consumer;

/**
 * Drives a feed that stays open, without holding a thread. The feed runs as short steps on a shared
 * pool. Each step starts when the previous text has been sent, the database has changed, or a timer
 * has expired.
 */
final class LiveFeed {
  private static final Duration BUDGET_RETRY = Duration.ofMillis(100);

  private final OpenFeed feed;
  private final AsyncAnswer answer;
  private final ChangeWatcher watcher;
  private final FeedBufferBudget bufferBudget;
  private final ThreadPool threads;
  private final LogContext logged;
  private final FailureLog failures;

  LiveFeed(
      OpenFeed feed,
      AsyncAnswer answer,
      ChangeWatcher watcher,
      FeedBufferBudget bufferBudget,
      ThreadPool threads,
      LogContext logged,
      FailureLog failures) {
    this.feed = feed;
    this.answer = answer;
    this.watcher = watcher;
    this.bufferBudget = bufferBudget;
    this.threads = threads;
    this.logged = logged;
    this.failures = failures;
  }

  void start(byte[] first) {
    var unused =
        answer
            .ended()
            .whenComplete(
                (done, failure) -> {
                  bufferBudget.remove(this);
                  feed.release();
                });
    send(first);
  }

  private void send(byte[] text) {
    bufferBudget.add(
        this,
        text.length,
        () -> answer.abort(new IOException("The client does not read its feed")));
    if (answer.ended().isDone()) {
      bufferBudget.remove(this);
      return;
    }
    if (feed.isOver()) {
      answer.finishWith(text);
      return;
    }
    then(answer.send(text).thenRun(() -> bufferBudget.remove(this)), unused -> nextStep());
  }

  private void nextStep() {
    if (feed.isOver()) {
      answer.finish();
    } else if (!feed.isIdle()) {
      read();
    } else if (feed.silenceLeft().isNegative()) {
      send(feed.heartbeatOrEnd());
    } else {
      then(
          falseAfter(threads, feed.silenceLeft(), feed.nextChange(watcher)),
          changed -> {
            if (changed) {
              read();
            } else {
              send(feed.heartbeatOrEnd());
            }
          });
    }
  }

  private void read() {
    if (!bufferBudget.makeRoom()) {
      then(falseAfter(threads, BUDGET_RETRY, new CompletableFuture<>()), unused -> read());
      return;
    }
    try {
      send(feed.advance());
    } catch (ApiException refusal) {
      if (refusal.code() != ErrorCode.NOT_FOUND) {
        throw refusal;
      }
      send(feed.end()); // The database was deleted.
    }
  }

  /** Returns the event, which completes with false if nothing else has completed it in time. */
  static CompletableFuture<Boolean> falseAfter(
      ThreadPool threads, Duration time, CompletableFuture<Boolean> event) {
    Future<?> timer = threads.schedule(time, () -> event.complete(false));
    var unused = event.thenRun(() -> timer.cancel(false));
    return event;
  }

  /** Runs the step on the pool once the event completes. A failure of either aborts the answer. */
  private <T> void then(CompletableFuture<T> event, Consumer<T> step) {
    var unused =
        event
            .thenAcceptAsync(
                result -> {
                  if (!answer.ended().isDone()) {
                    step.accept(result);
                  }
                },
                logged.on(threads))
            .exceptionally(
                wrapped -> {
                  Throwable failure = wrapped.getCause() == null ? wrapped : wrapped.getCause();
                  if (!answer.ended().isDone()) {
                    failures.failed(failure);
                  }
                  answer.abort(failure);
                  return null;
                });
  }
}
