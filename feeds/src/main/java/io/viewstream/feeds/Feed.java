package io.viewstream.feeds;

import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.access.Caller;
import io.viewstream.documents.keys.Namespace;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Produces a feed's text, and decides when the feed ends. It is for one thread at a time. */
final class Feed implements OpenFeed {
  /**
   * A scan that finds no rows sends a heartbeat at this interval, so that its client does not time
   * out.
   */
  private static final Duration MAX_SILENT_SCAN = Duration.ofSeconds(5);

  private static final Duration MAX_FIRST_OUTPUT_TIME = Duration.ofSeconds(2);
  private static final int MAX_FIRST_OUTPUT_BYTES = 100_000;

  private final Namespace namespace;
  private final FeedSource reader;
  private final FeedRequest request;
  private final Caller caller;
  private final FeedType type;
  private boolean opened;
  private boolean hasRows;
  private boolean over;
  private long lastOutputNanos;

  Feed(Namespace namespace, FeedSource reader, FeedRequest request, Caller caller) {
    this.namespace = namespace;
    this.caller = caller;
    this.reader = reader;
    this.request = request;
    this.type = request.type();
    this.lastOutputNanos = namespace.environment().nanoTime();
  }

  /**
   * Returns the feed's first text. It reads until the feed ends or is idle, or has 100 kB, or has
   * taken 2 seconds. Nothing has been sent by then, so a failure can still be answered with its own
   * status.
   */
  byte[] begin() {
    long startNanos = namespace.environment().nanoTime();
    JsonBuilder text = new JsonBuilder(256);
    do {
      advance(text);
    } while (!over
        && !isIdle()
        && text.size() < MAX_FIRST_OUTPUT_BYTES
        && namespace.environment().nanoTime() - startNanos < MAX_FIRST_OUTPUT_TIME.toNanos());
    return text.toArray();
  }

  /** Reads one batch. */
  @Override
  public byte[] advance() {
    JsonBuilder text = new JsonBuilder(256);
    advance(text);
    return text.toArray();
  }

  /** Reads one batch, and appends its text. */
  void advance(JsonBuilder text) {
    int before = text.size();
    text.literal(opened ? "" : type.opening());
    List<FeedSource.Row> rows = reader.next();
    // Rights are checked after the read, so no change made after their revocation is sent.
    caller.recheck().run();
    for (FeedSource.Row row : rows) {
      type.row(text, row, namespace.sequenceFormat(), !hasRows);
      hasRows = true;
    }
    opened = true;
    boolean waits =
        !request.descending() && (type == FeedType.LONGPOLL ? !hasRows : type != FeedType.NORMAL);
    if (reader.isFull() || (reader.isCaughtUp() && !waits)) {
      close(text);
    } else if (text.size() == before
        && !reader.isCaughtUp()
        && silence().compareTo(MAX_SILENT_SCAN) >= 0) {
      text.literal(type.heartbeat());
    }
    if (text.size() > before) {
      lastOutputNanos = namespace.environment().nanoTime();
    }
  }

  @Override
  public byte[] heartbeatOrEnd() {
    if (!request.hasHeartbeat()) {
      return end();
    }
    lastOutputNanos = namespace.environment().nanoTime();
    return new JsonBuilder(32).literal(type.heartbeat()).toArray();
  }

  @Override
  public byte[] end() {
    JsonBuilder text = new JsonBuilder(80);
    close(text);
    return text.toArray();
  }

  @Override
  public boolean isOver() {
    return over;
  }

  @Override
  public boolean isIdle() {
    return reader.isCaughtUp();
  }

  @Override
  public Duration silenceLeft() {
    return request.maxSilence().minus(silence());
  }

  @Override
  public CompletableFuture<Boolean> nextChange(ChangeWatcher watcher) {
    return reader.nextChange(watcher);
  }

  private void close(JsonBuilder text) {
    type.close(text, namespace.sequenceFormat().format(reader.position()), reader.pendingJson());
    over = true;
  }

  private Duration silence() {
    return Duration.ofNanos(namespace.environment().nanoTime() - lastOutputNanos);
  }
}
