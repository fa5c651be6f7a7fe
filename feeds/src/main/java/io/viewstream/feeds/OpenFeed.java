package io.viewstream.feeds;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** The text of a feed that stays open, as {@link LiveFeed} asks for it. */
interface OpenFeed {
  /** Returns the next text to send, which may be empty. */
  byte[] advance();

  /**
   * Returns the text for a feed that has been silent for as long as it may: a heartbeat if the
   * request asked for those, and otherwise the end of the feed.
   */
  byte[] heartbeatOrEnd();

  /** Ends the feed, and returns its last text. */
  byte[] end();

  boolean isOver();

  /** Whether there is nothing to send until {@link #nextChange} completes. */
  boolean isIdle();

  /** Returns how much longer the feed may stay silent. It is negative once that time has passed. */
  Duration silenceLeft();

  /** Completes with true once there may be more to send. The caller may complete it first. */
  CompletableFuture<Boolean> nextChange(ChangeWatcher watcher);

  /** Is called once, from any thread, when the answer has ended. */
  default void release() {}
}
