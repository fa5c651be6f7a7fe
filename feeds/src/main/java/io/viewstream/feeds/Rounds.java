package io.viewstream.feeds;

import io.viewstream.common.background.ThreadPool;
import io.viewstream.common.error.ApiException;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.feeds.live.Lines;
import io.viewstream.feeds.live.Progress;
import io.viewstream.feeds.live.Round;
import io.viewstream.query.freshness.IndexRedefinedException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * Runs one {@link Round} after another for the feeds of a view that wait for lines. It holds a
 * thread only while it reads, and does nothing while no feed waits.
 */
final class Rounds {
  /** Without writes there is still a round this often, which keeps the log on. */
  private static final Duration MAX_IDLE = Duration.ofSeconds(30);

  /** A round whose index is behind is tried again after pauses that grow up to this. */
  private static final Duration MAX_RETRY_PAUSE = Duration.ofMillis(200);

  /**
   * Sending costs the same for one change as for many. So after a round there is a pause for each
   * further feed, in which changes gather, and many followers take little time from the writes.
   */
  private static final Duration PAUSE_PER_FEED = Duration.ofMillis(1);

  /** A round that finds several changes shows that writes come quickly, and adds this pause. */
  private static final Duration PAUSE_WHILE_BUSY = Duration.ofMillis(20);

  private static final Duration MAX_PAUSE = Duration.ofSeconds(1);

  /** What the rounds of all views share. */
  record Context(ThreadPool threads, ChangeWatcher watcher, FeedBufferBudget bufferBudget) {}

  private final Context context;
  private final FollowedViews.FollowedView view;
  private final boolean waitsForWrites;
  private final Set<ViewFeed> waiting = new LinkedHashSet<>();
  private boolean running;

  /** Completes when the database has a write after {@link #awaited}. */
  private CompletableFuture<Boolean> write = CompletableFuture.completedFuture(true);

  private Sequence awaited = Sequence.ZERO;

  Rounds(Context context, FollowedViews.FollowedView view, boolean waitsForWrites) {
    this.context = context;
    this.view = view;
    this.waitsForWrites = waitsForWrites;
  }

  synchronized void add(ViewFeed feed) {
    if (feed.isOver()) {
      return;
    }
    waiting.add(feed);
    if (!running) {
      running = true;
      context.threads.execute(this::awaitWrite);
    } else if (awaited.isAfter(feed.seen())) {
      write.complete(true); // The feed has missed a round.
    }
  }

  synchronized void remove(ViewFeed feed) {
    waiting.remove(feed);
  }

  private synchronized void awaitWrite() {
    running = !waiting.isEmpty();
    if (!running) {
      return;
    }
    if (waitsForWrites) {
      awaited = waiting.stream().map(ViewFeed::seen).min(Comparator.naturalOrder()).orElseThrow();
      write =
          LiveFeed.falseAfter(
              context.threads, MAX_IDLE, context.watcher.changeAfter(view.database(), awaited));
    }
    var unused = write.thenRunAsync(this::begin, context.threads);
  }

  private void begin() {
    Map<Progress, List<ViewFeed>> feeds = new LinkedHashMap<>();
    synchronized (this) {
      waiting.forEach(
          feed -> feeds.computeIfAbsent(feed.progress(), unused -> new ArrayList<>()).add(feed));
      waiting.clear();
    }
    attempt(feeds, Optional.empty(), Duration.ZERO);
  }

  /** A later attempt continues the same round, so that newer writes do not make it wait longer. */
  private void attempt(
      Map<Progress, List<ViewFeed>> feeds, Optional<Round> begun, Duration lastPause) {
    List<ViewFeed> all = feeds.values().stream().flatMap(List::stream).toList();
    Duration pause = Duration.ZERO;
    try {
      if (!all.stream().allMatch(ViewFeed::isOver)) {
        Round round =
            begun.orElseGet(() -> new Round(view.open(), feeds.keySet(), view::keepLogOn));
        Optional<Round.Outcome> outcome =
            context.bufferBudget.makeRoom() ? round.attempt() : Optional.empty();
        if (outcome.isEmpty()) {
          Duration next =
              Collections.min(
                  List.of(MAX_RETRY_PAUSE, lastPause.plus(lastPause.dividedBy(2)).plusMillis(1)));
          var unused =
              context.threads.schedule(next, () -> attempt(feeds, Optional.of(round), next));
          return;
        }
        view.renewLeaseIfDue(outcome.get().log());
        deliver(outcome.get(), feeds);
        pause = waitsForWrites ? pauseAfter(all.size(), outcome.get().changes()) : Duration.ZERO;
      }
    } catch (IndexRedefinedException e) {
      all.forEach(this::add);
    } catch (RuntimeException e) {
      if (e instanceof ApiException refusal && refusal.code().status() < 500) {
        refuse(all, refusal); // The view or its database was deleted, or is not valid any more.
      } else {
        all.forEach(feed -> feed.fail(e));
      }
    } catch (VirtualMachineError e) {
      // Without a next round, every present and later feed of the view would wait for ever.
      all.forEach(feed -> feed.fail(new IllegalStateException("A round has failed", e)));
    }
    var unused = context.threads.schedule(pause, this::awaitWrite);
  }

  private static Duration pauseAfter(int feeds, int changes) {
    Duration pause =
        PAUSE_PER_FEED
            .multipliedBy(feeds - 1L)
            .plus(changes > 1 ? PAUSE_WHILE_BUSY : Duration.ZERO);
    return Collections.min(List.of(pause, MAX_PAUSE));
  }

  /** The feeds that the round had no room for are added first, so that they lead the next one. */
  private void deliver(Round.Outcome outcome, Map<Progress, List<ViewFeed>> feeds) {
    feeds.forEach(
        (progress, equal) -> {
          ApiException refusal = outcome.refusals().get(progress);
          if (refusal != null) {
            refuse(equal, refusal);
          } else if (!outcome.steps().containsKey(progress)) {
            equal.forEach(this::add);
          }
        });
    outcome
        .steps()
        .forEach(
            (progress, step) ->
                send(
                    Objects.requireNonNull(feeds.get(progress)),
                    type ->
                        new ViewFeed.Delivery(
                            ViewFeedText.of(type, step.lines(), step.token()),
                            Optional.of(step.next()),
                            outcome.newest())));
  }

  private static void refuse(List<ViewFeed> feeds, ApiException refusal) {
    List<byte[]> lines = List.of(Lines.refusal(refusal));
    send(
        feeds,
        type ->
            new ViewFeed.Delivery(
                ViewFeedText.of(type, lines, Optional.empty()), Optional.empty(), Sequence.ZERO));
  }

  /** The feeds of one type share one text. */
  private static void send(List<ViewFeed> feeds, Function<FeedType, ViewFeed.Delivery> delivery) {
    Map<FeedType, ViewFeed.Delivery> byType = new EnumMap<>(FeedType.class);
    feeds.forEach(feed -> feed.deliver(byType.computeIfAbsent(feed.type(), delivery)));
  }
}
