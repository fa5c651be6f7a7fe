package io.viewstream.query.changes;

import io.viewstream.common.background.FailureLog;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.http.AsyncAnswer;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * Drives a feed that stays open, without holding a thread. The feed runs as short steps on a shared
 * pool. Each step starts when the previous text has been sent, the database has changed, or a timer
 * has expired.
 */
final class LiveFeed {
  private static final long BUDGET_RETRY_MILLIS = 100;

  private final Feed feed;
  private final AsyncAnswer answer;
  private final ChangeWatcher watcher;
  private final FeedBufferBudget bufferBudget;
  private final Executor threads;
  private final FailureLog failures;

  LiveFeed(
      Feed feed,
      AsyncAnswer answer,
      ChangeWatcher watcher,
      FeedBufferBudget bufferBudget,
      Executor threads,
      FailureLog failures) {
    this.feed = feed;
    this.answer = answer;
    this.watcher = watcher;
    this.bufferBudget = bufferBudget;
    this.threads = threads;
    this.failures = failures;
  }

  void start(byte[] first) {
    var unused = answer.ended().whenComplete((done, failure) -> bufferBudget.remove(this));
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
          feed.nextChange(watcher)
              .completeOnTimeout(false, feed.silenceLeft().toNanos(), TimeUnit.NANOSECONDS),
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
      then(
          new CompletableFuture<Boolean>()
              .completeOnTimeout(true, BUDGET_RETRY_MILLIS, TimeUnit.MILLISECONDS),
          unused -> read());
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
                threads)
            .exceptionally(
                wrapped -> {
                  Throwable failure = wrapped.getCause() == null ? wrapped : wrapped.getCause();
                  if (!(failure instanceof RejectedExecutionException)
                      && !answer.ended().isDone()) {
                    failures.failed(failure);
                  }
                  answer.abort(failure);
                  return null;
                });
  }
}
