package io.viewstream.feeds;

import io.viewstream.common.background.Environment;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.access.Caller;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.feeds.live.Progress;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The feed of one live query. It reads nothing itself: it joins the {@link Rounds} of its view, and
 * holds at most one text from them. It joins again only once its client has taken that text.
 */
final class ViewFeed implements OpenFeed {
  /** Until a feed has the whole result it does not time out, and sends heartbeats this often. */
  private static final Duration MAX_SILENT_START = Duration.ofSeconds(5);

  private static final byte[] NOTHING = new byte[0];

  /**
   * What a round has for the feeds of one type and with equal progress.
   *
   * @param next empty if the feed ends after this text
   * @param seen the database's newest write that the round has included
   */
  record Delivery(byte[] text, Optional<Progress> next, Sequence seen) {}

  private final FollowedViews.FollowedView view;
  private final FeedRequest request;
  private final Caller caller;
  private final Environment environment;

  // These are guarded by this object's lock, because the threads of rounds use them too.
  private Progress progress;
  private Sequence seen = Sequence.ZERO;
  private @Nullable Delivery unsent;
  private @Nullable RuntimeException failure;
  private CompletableFuture<Boolean> wakeUp = new CompletableFuture<>();
  private boolean joined;
  private boolean over;

  private Optional<String> lastToken = Optional.empty();
  private long lastOutputNanos;

  ViewFeed(
      FollowedViews.FollowedView view,
      FeedRequest request,
      Caller caller,
      Environment environment,
      Progress start) {
    this.view = view;
    this.request = request;
    this.caller = caller;
    this.environment = environment;
    this.progress = start;
    this.lastOutputNanos = environment.nanoTime();
  }

  FeedType type() {
    return request.type();
  }

  synchronized Progress progress() {
    return progress;
  }

  synchronized Sequence seen() {
    return seen;
  }

  @Override
  public CompletableFuture<Boolean> nextChange(ChangeWatcher watcher) {
    CompletableFuture<Boolean> next = new CompletableFuture<>();
    boolean joins;
    synchronized (this) {
      if (!isIdle()) {
        return CompletableFuture.completedFuture(true);
      }
      wakeUp = next;
      joins = !joined;
      joined = true;
    }
    if (joins) {
      view.join(this);
    }
    return next;
  }

  /** Takes a round's outcome. If that has no text, the feed joins the next round without waking. */
  void deliver(Delivery delivery) {
    boolean silent = delivery.text.length == 0 && delivery.next.isPresent();
    CompletableFuture<Boolean> waiting;
    synchronized (this) {
      waiting = wakeUp;
      if (silent) {
        moveOn(delivery);
      } else {
        unsent = delivery;
        joined = false;
      }
    }
    if (silent) {
      view.join(this);
    } else {
      waiting.complete(true);
    }
  }

  /** Makes the feed break its connection. */
  void fail(RuntimeException cause) {
    CompletableFuture<Boolean> waiting;
    synchronized (this) {
      waiting = wakeUp;
      failure = cause;
    }
    waiting.complete(true);
  }

  private synchronized void moveOn(Delivery delivery) {
    progress = delivery.next.orElse(progress);
    seen = delivery.seen;
    over |= delivery.next.isEmpty();
  }

  @Override
  public byte[] advance() {
    Delivery delivery;
    synchronized (this) {
      if (failure != null) {
        throw failure;
      }
      delivery = unsent;
      if (delivery == null) {
        return NOTHING;
      }
      unsent = null;
      moveOn(delivery);
      lastToken = progress.token();
    }
    return checked(delivery.text);
  }

  /**
   * Changes outside the query move the feed's position without a line. The client gets the new
   * token here, so that its own does not grow too old.
   */
  @Override
  public byte[] heartbeatOrEnd() {
    Progress reached = progress();
    JsonBuilder text = new JsonBuilder(64);
    Optional<String> token = reached.token();
    if (token.isPresent() && !token.equals(lastToken)) {
      lastToken = token;
      text.raw(checked(ViewFeedText.of(type(), List.of(), token)));
    }
    if (request.hasHeartbeat() || !reached.isCaughtUp()) {
      text.literal(type().heartbeat());
    } else {
      end();
    }
    lastOutputNanos = environment.nanoTime();
    return text.toArray();
  }

  /** Rights are checked after the read, so no change made after their revocation is sent. */
  private byte[] checked(byte[] text) {
    caller.recheck().run();
    lastOutputNanos = environment.nanoTime();
    return text;
  }

  @Override
  public synchronized byte[] end() {
    over = true;
    return NOTHING;
  }

  @Override
  public synchronized boolean isOver() {
    return over;
  }

  @Override
  public synchronized boolean isIdle() {
    return unsent == null && failure == null;
  }

  @Override
  public Duration silenceLeft() {
    Duration allowed =
        request.hasHeartbeat() || progress().isCaughtUp() ? request.maxSilence() : MAX_SILENT_START;
    return allowed.minusNanos(environment.nanoTime() - lastOutputNanos);
  }

  @Override
  public void release() {
    end();
    view.leave(this);
  }
}
