package io.viewstream.indexer.lanes;

import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.Event;
import io.viewstream.index.catalog.Checkpoint;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * Queues the events for one lane of one generation, and schedules the steps of its {@link
 * IndexUpdateLoop}. At most one step is scheduled or running at a time, and none while there is no
 * work. A step that fails is tried again after 500 ms.
 */
final class IndexTask {
  private static final Duration RETRY_DELAY = Duration.ofMillis(500);

  /**
   * If a step takes longer than this, the next one is expected to be long too, and runs in the pool
   * for long steps.
   */
  private static final Duration LONG_STEP = Duration.ofSeconds(1);

  /** Takes the place of {@link #LONG_STEP} for a lane that already has more work waiting. */
  private static final Duration LONG_STEP_OF_MANY = Duration.ofMillis(100);

  /**
   * How long the build of a small index is left to its first query. Then the task of lane 0 does
   * it. Each lane waits twice as long, or until its next event, before it scans for itself.
   */
  private static final Duration WAIT_FOR_QUERY = Duration.ofMillis(50);

  private final WorkerContext context;
  private final GenerationKeys keys;
  private final int lane;
  private final Object indexId;
  private final EventQueue queue;
  private final IndexUpdateLoop loop;

  private volatile IndexTaskScheduler.Length length = IndexTaskScheduler.Length.SHORT;
  private boolean scheduled;
  private boolean hasRun;
  private boolean wantsAnotherStep;
  private boolean checkpointIsStale;
  private boolean closed;
  private Optional<CatchUpReason> catchUpRequest = Optional.empty();

  /**
   * @param announced whether a control event has led to the task, so that the events which its
   *     index needs are still to come
   */
  IndexTask(WorkerContext context, GenerationKeys keys, int lane, boolean announced) {
    this.context = context;
    this.keys = keys;
    this.lane = lane;
    this.indexId = List.of(keys.database().id(), keys.number());
    this.queue = new EventQueue(context.environment(), context.queuedBytes());
    this.loop = new IndexUpdateLoop(context, keys, lane, queue);
    if (announced) {
      loop.expectAllEvents();
    }
  }

  /**
   * Queues an event. If the queue is full and the lane is live, this blocks for as long as the
   * {@link BackpressureBudget} allows. If there is still no room, or the lane is not live, the
   * queued events are dropped, and the lane reads those changes from the store instead.
   */
  void offer(Event.Change event) throws InterruptedException {
    if (!queue.offer(event, 0) && !(isLive() && offerWithBackpressure(event))) {
      queue.clear();
      if (isLive()) {
        catchUp(CatchUpReason.OVERFLOW);
      }
      queue.offer(event, 0);
    }
    schedule();
  }

  private boolean offerWithBackpressure(Event.Change event) throws InterruptedException {
    long start = context.environment().nanoTime();
    boolean taken = queue.offer(event, context.backpressure().availableNanos());
    context.backpressure().spend(context.environment().nanoTime() - start);
    return taken;
  }

  private boolean isLive() {
    return loop.checkpoint()
        .filter(checkpoint -> checkpoint.phase() instanceof Checkpoint.Live)
        .isPresent();
  }

  /** Makes the task read its checkpoint again, which someone else may have changed. */
  synchronized void refresh() {
    checkpointIsStale = true;
    schedule();
  }

  /**
   * Starts a catch-up if the task is idle although it lacks a change whose event should have
   * arrived.
   */
  synchronized void catchUpIfMissing(Sequence overdue) {
    if (!scheduled
        && loop.checkpoint().filter(checkpoint -> !checkpoint.covers(overdue)).isPresent()) {
      checkpointIsStale = true;
      catchUp(CatchUpReason.LOST);
    }
  }

  private synchronized void catchUp(CatchUpReason reason) {
    catchUpRequest = Optional.of(reason);
    schedule();
  }

  synchronized void close() {
    closed = true;
    schedule();
  }

  private synchronized void schedule() {
    wantsAnotherStep = true;
    if (!scheduled) {
      scheduled = true;
      context.scheduler().submit(indexId, length, this::run);
    }
  }

  private void run() {
    try {
      finish(step());
    } catch (RuntimeException | Error failure) {
      loop.forgetCheckpoint();
      context.failures().failed(failure);
      context.scheduler().submitAfter(RETRY_DELAY, indexId, length, this::run);
    }
  }

  private boolean step() {
    Optional<CatchUpReason> reason;
    boolean stop;
    boolean first;
    synchronized (this) {
      wantsAnotherStep = false;
      stop = closed;
      first = !hasRun;
      hasRun = true;
      reason = catchUpRequest;
      catchUpRequest = Optional.empty();
      if (checkpointIsStale) {
        checkpointIsStale = false;
        loop.forgetCheckpoint();
      }
    }
    if (first && !stop && loop.isSmallBuild()) {
      loop.expectAllEvents();
      if (lane == 0) {
        context.scheduler().submitAfter(WAIT_FOR_QUERY, indexId, length, this::buildAllLanes);
      }
      context
          .scheduler()
          .submitAfter(WAIT_FOR_QUERY.multipliedBy(2), indexId, length, this::refresh);
      loop.forgetCheckpoint();
      return false;
    }
    long startNanos = context.environment().nanoTime();
    if (!stop && loop.step(reason)) {
      Duration limit = loop.hasBacklog() ? LONG_STEP_OF_MANY : LONG_STEP;
      length =
          context.environment().nanoTime() - startNanos > limit.toNanos()
              ? IndexTaskScheduler.Length.LONG
              : IndexTaskScheduler.Length.SHORT;
      return true;
    }
    if (stop) {
      queue.clear();
    }
    loop.releaseSources();
    return false;
  }

  /** A failure is not tried again, because each lane goes on by itself. */
  private void buildAllLanes() {
    try {
      if (context.smallBuilds().builder().test(keys)) {
        context.builds().finish(keys);
      }
    } catch (RuntimeException | Error failure) {
      context.failures().failed(failure);
    }
  }

  private synchronized void finish(boolean more) {
    scheduled = false;
    if (more || wantsAnotherStep) {
      schedule();
    }
  }
}
