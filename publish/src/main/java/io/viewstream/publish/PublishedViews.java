package io.viewstream.publish;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.FailureLog;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.documents.keys.Namespace;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Publishes this node's share of the views, on one thread. A view belongs to the node whose relay
 * has the lane that its name hashes to. While no view is published, this costs one read a second.
 */
public final class PublishedViews implements AutoCloseable {
  private static final Duration PAUSE_WITHOUT_VIEWS = Duration.ofSeconds(1);
  private static final Duration PAUSE_WHEN_IDLE = Duration.ofMillis(100);

  /** After a failure a view waits this long, so that the others get their turns. */
  private static final long RETRY_NANOS = Duration.ofSeconds(2).toNanos();

  /** The state of one view on this node. */
  private static final class Held {
    final FailureLog failures;
    @Nullable ViewPublisher publisher;
    long retryAtNanos;

    Held(String name, long nowNanos) {
      failures = new FailureLog("Publishing the view " + name);
      retryAtNanos = nowNanos;
    }

    void release() {
      if (publisher != null) {
        publisher.close();
        publisher = null;
      }
    }
  }

  private final Namespace namespace;
  private final ViewTopic.Opener topics;
  private final IntPredicate relaysLane;
  private final Counter sent;
  private final Map<Publication, Held> held = new LinkedHashMap<>();
  private final PeriodicTask thread;

  public PublishedViews(
      Namespace namespace, ViewTopic.Opener topics, IntPredicate relaysLane, MeterRegistry meters) {
    this.namespace = namespace;
    this.topics = topics;
    this.relaysLane = relaysLane;
    this.sent = meters.counter("viewstream.view.records.published");
    this.thread =
        new PeriodicTask(namespace.environment(), "publisher of views", Duration.ZERO, this::round);
  }

  private void round() {
    List<Publication> own =
        namespace.transactor().read(reads -> Publication.readAll(reads, namespace.keys())).stream()
            .filter(
                each -> relaysLane.test(Math.floorMod(each.name().hashCode(), namespace.lanes())))
            .toList();
    held.forEach(
        (publication, state) -> {
          if (!own.contains(publication)) {
            state.release();
          }
        });
    held.keySet().retainAll(own);
    boolean moved = false;
    for (Publication publication : own) {
      moved |=
          step(
              publication,
              held.computeIfAbsent(publication, unused -> new Held(publication.name(), now())));
    }
    try {
      namespace
          .environment()
          .sleep(moved ? Duration.ZERO : own.isEmpty() ? PAUSE_WITHOUT_VIEWS : PAUSE_WHEN_IDLE);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private boolean step(Publication publication, Held state) {
    if (now() - state.retryAtNanos < 0 || Thread.currentThread().isInterrupted()) {
      return false;
    }
    try {
      ViewPublisher publisher = state.publisher;
      if (publisher == null) {
        byte[] token = ViewPublisher.claim(namespace, publication);
        publisher =
            new ViewPublisher(
                namespace,
                publication,
                token,
                topics.open(publication.name(), publication.partitions()),
                sent);
        state.publisher = publisher;
        publisher.resume();
      }
      return publisher.step();
    } catch (RuntimeException e) {
      if (!(e instanceof ViewPublisher.SupersededException)
          && !Thread.currentThread().isInterrupted()) {
        state.failures.failed(e);
      }
      state.retryAtNanos = now() + RETRY_NANOS;
      state.release();
      return false;
    }
  }

  private long now() {
    return namespace.environment().nanoTime();
  }

  @Override
  public void close() {
    thread.close();
    held.values().forEach(Held::release);
  }
}
