package io.viewstream.indexer.lanes;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.events.Event;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * A worker for one generation that runs the real {@link IndexUpdateLoop} of each lane on the test's
 * thread, one step at a time, so that the test decides how steps and writes interleave.
 */
public final class SteppedWorker {
  private static final int MAX_STEPS = 1000;

  private final long databaseId;
  private final WorkerContext context;
  private final List<EventQueue> queues = new ArrayList<>();
  private final List<IndexUpdateLoop> loops = new ArrayList<>();

  /** The context's scheduler is never given a step, so it starts no thread and needs no closing. */
  public SteppedWorker(TestCluster cluster, GenerationKeys generation) {
    databaseId = generation.database().id();
    context =
        WorkerContext.create(
            cluster.namespace(),
            cluster.databases().kinds(),
            Clock.systemUTC(),
            1,
            SmallBuilds.NONE,
            lane -> cluster.open(lane, Event::parse),
            cluster.meters());
    for (int lane = 0; lane < TestCluster.LANES; lane++) {
      queues.add(new EventQueue(context.environment(), context.queuedBytes()));
      loops.add(new IndexUpdateLoop(context, generation, lane, queues.get(lane)));
    }
  }

  /** Queues those records that are changes of the generation's database. */
  public void deliver(List<TestCluster.Published> records) {
    for (TestCluster.Published record : records) {
      if (Event.parse(record.value()).orElseThrow() instanceof Event.Change change
          && change.databaseId() == databaseId) {
        try {
          assertThat(queues.get(record.lane()).offer(change, 0)).isTrue();
        } catch (InterruptedException e) {
          throw new AssertionError(e);
        }
      }
    }
  }

  /** Indexes one batch, and returns whether there may be more to do. */
  public boolean step(int lane) {
    return loops.get(lane).step(Optional.empty());
  }

  /** Steps a lane until it has nothing more to do. */
  public void run(int lane) {
    for (int steps = 0; step(lane); steps++) {
      assertThat(steps).as("steps of lane %d", lane).isLessThan(MAX_STEPS);
    }
  }

  /** Runs every lane, one after another. */
  public void run() {
    IntStream.range(0, TestCluster.LANES).forEach(this::run);
  }

  /** Returns the memory that the worker counts for queued events and for the lists of catch-ups. */
  long reservedBytes() {
    return context.queuedBytes().get() + context.listedBytes().get();
  }
}
