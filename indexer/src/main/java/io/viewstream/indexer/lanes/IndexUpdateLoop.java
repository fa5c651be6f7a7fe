package io.viewstream.indexer.lanes;

import io.viewstream.documents.event.Event;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.indexer.commit.BatchCommitter;
import io.viewstream.indexer.commit.UpdateBatch;
import io.viewstream.indexer.source.CatchUpSource;
import io.viewstream.indexer.source.LiveSource;
import io.viewstream.indexer.source.ReplaySource;
import io.viewstream.indexer.source.ScanSource;
import io.viewstream.indexer.source.TopicReader;
import io.viewstream.store.BatchSize;
import io.viewstream.store.Transactor;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Moves one lane of one generation forward, a slice at a time. For one thread at a time. */
final class IndexUpdateLoop {
  private static final int MAX_BATCH_DOCUMENTS = 1000;
  private static final int MIN_BATCH_DOCUMENTS = 10;

  private final WorkerContext context;
  private final Transactor transactor;
  private final GenerationKeys keys;
  private final int lane;
  private final EventQueue queue;

  private final BatchSize batchSize = new BatchSize(MAX_BATCH_DOCUMENTS, MAX_BATCH_DOCUMENTS);

  /** Follows how much the functions get done in a slice's time, so that little is read in vain. */
  private int documentsPerBatch = MAX_BATCH_DOCUMENTS;

  private @Nullable IndexLane index;
  private @Nullable TopicReader topic;
  private volatile @Nullable StoredCheckpoint checkpoint;

  /** The catch-up under way, and the checkpoint from which it goes on. */
  private @Nullable CatchUpSource catchUp;

  private @Nullable Checkpoint catchUpReached;

  IndexUpdateLoop(WorkerContext context, GenerationKeys keys, int lane, EventQueue queue) {
    this.context = context;
    this.transactor = context.namespace().transactor();
    this.keys = keys;
    this.lane = lane;
    this.queue = queue;
  }

  /** The checkpoint as last read or written. */
  Optional<Checkpoint> checkpoint() {
    return Optional.ofNullable(checkpoint).map(StoredCheckpoint::checkpoint);
  }

  /** Whether the next step has work that is known already. */
  boolean hasBacklog() {
    return checkpoint()
        .filter(
            current ->
                !(current.phase() instanceof Checkpoint.Live) || !queue.after(current, 1).isEmpty())
        .isPresent();
  }

  void forgetCheckpoint() {
    checkpoint = null;
  }

  /**
   * Writes one slice, and returns whether there may be more to do.
   *
   * @param request a reason to leave the live path, if the lane is on it
   */
  boolean step(Optional<CatchUpReason> request) {
    boolean takeover = index == null;
    StoredCheckpoint stored = checkpoint != null ? checkpoint : load();
    IndexLane target = index;
    if (stored == null || target == null) {
      queue.clear(); // The generation was removed.
      return false;
    }
    Checkpoint current = stored.checkpoint();
    Optional<UpdateBatch> batch =
        current.phase() instanceof Checkpoint.Live
            ? liveBatch(
                target,
                current,
                takeover && isBehindTopic(current) ? Optional.of(CatchUpReason.TAKEOVER) : request)
            : Optional.of(nextBatch(target, current));
    batch.ifPresent(next -> write(target, stored, next));
    return batch.isPresent();
  }

  private @Nullable StoredCheckpoint load() {
    if (index == null) {
      index = transactor.read(reads -> IndexLane.read(reads, keys, lane)).orElse(null);
    }
    checkpoint = transactor.read(reads -> StoredCheckpoint.read(reads, keys, lane)).orElse(null);
    return checkpoint;
  }

  /**
   * Offsets are committed without regard to the queue, so a lane's new worker cannot rely on them.
   */
  private boolean isBehindTopic(Checkpoint current) {
    return !current.covers(
        transactor.read(reads -> Sequence.fromValue(reads.get(keys.database().published(lane)))));
  }

  private Optional<UpdateBatch> liveBatch(
      IndexLane target, Checkpoint current, Optional<CatchUpReason> request) {
    if (request.isEmpty()) {
      List<Event.Change> events = queue.after(current, documentsPerBatch);
      Optional<UpdateBatch> batch = LiveSource.next(transactor, target, current, events);
      if (batch.isPresent() || events.isEmpty()) {
        return batch;
      }
    }
    context.count(request.orElse(CatchUpReason.GAP));
    // Catching up covers whatever is queued, and drops an event that the store never had.
    queue.clear();
    return Optional.of(
        new UpdateBatch(
            List.of(), current.in(new Checkpoint.CatchUp(current.completeThrough())), false));
  }

  private UpdateBatch nextBatch(IndexLane target, Checkpoint current) {
    if (current.phase() instanceof Checkpoint.Replay replay) {
      if (topic == null) {
        topic = context.topic().apply(lane);
      }
      return ReplaySource.next(topic, target, current, replay);
    }
    closeTopic();
    if (current.phase() instanceof Checkpoint.Scan scan) {
      return transactor.read(
          batchSize,
          (reads, attempt) -> {
            attempt.narrowTo(documentsPerBatch);
            return ScanSource.next(reads, target, current, scan, attempt);
          });
    }
    return catchUpBatch(target, current, (Checkpoint.CatchUp) current.phase());
  }

  private UpdateBatch catchUpBatch(IndexLane target, Checkpoint current, Checkpoint.CatchUp phase) {
    if (catchUp == null || !current.equals(catchUpReached)) {
      endCatchUp(); // Someone else has moved the checkpoint, so the list starts anew.
      catchUp = new CatchUpSource(target, phase.after(), context.listedBytes());
      catchUpReached = current;
    }
    CatchUpSource source = catchUp;
    source.listAhead(transactor, batchSize);
    return transactor.read(
        batchSize,
        (reads, attempt) ->
            source.next(
                reads,
                current,
                attempt.narrowTo(Math.min(documentsPerBatch, source.countListed()))));
  }

  private void write(IndexLane target, StoredCheckpoint current, UpdateBatch batch) {
    if (!(context.writer().write(target, current, batch)
        instanceof BatchCommitter.Written written)) {
      checkpoint = null;
      return;
    }
    checkpoint = written.stored();
    Checkpoint reached = written.stored().checkpoint();
    if (catchUp != null && reached.phase() instanceof Checkpoint.CatchUp phase) {
      catchUp.advance(reached, phase);
      catchUpReached = reached;
    } else {
      endCatchUp();
    }
    int next =
        2 * (written.updates() < batch.updates().size() ? written.updates() : documentsPerBatch);
    documentsPerBatch = Math.max(MIN_BATCH_DOCUMENTS, Math.min(MAX_BATCH_DOCUMENTS, next));
    if (reached.built() && !current.checkpoint().built()) {
      context.builds().finish(keys);
    }
  }

  /** Lets go of what only a next step would need. */
  void releaseSources() {
    endCatchUp();
    closeTopic();
  }

  private void endCatchUp() {
    if (catchUp != null) {
      catchUp.close();
      catchUp = null;
    }
  }

  private void closeTopic() {
    if (topic != null) {
      topic.close();
      topic = null;
    }
  }
}
