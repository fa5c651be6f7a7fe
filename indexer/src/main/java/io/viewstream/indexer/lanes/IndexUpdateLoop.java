package io.viewstream.indexer.lanes;

import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.Event;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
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

/**
 * Keeps one lane of one generation up to date, one batch of documents at a time. {@link #step}
 * lists the stages that lead from an event to its stored rows.
 *
 * <p>Events reach the loop through its {@link EventQueue}, which {@link Lane} fills by way of
 * {@link IndexTask}. The task also calls {@link #step}, on one thread at a time, until there is no
 * more work.
 */
final class IndexUpdateLoop {
  private static final int MAX_BATCH_DOCUMENTS = 1000;
  private static final int MIN_BATCH_DOCUMENTS = 10;

  private final WorkerContext context;
  private final Transactor transactor;
  private final GenerationKeys keys;
  private final int lane;
  private final EventQueue queue;

  /** Shrinks when a read from the store is too large or too slow for one transaction. */
  private final BatchSize readSize = new BatchSize(MAX_BATCH_DOCUMENTS, MAX_BATCH_DOCUMENTS);

  /**
   * Shrinks when the maintainer prepares only part of a batch, as it does for slow functions,
   * because the rest of that batch was read in vain.
   */
  private int documentsPerBatch = MAX_BATCH_DOCUMENTS;

  private volatile @Nullable StoredCheckpoint checkpoint;

  /** Whether an earlier worker of the lane may have taken events that it did not index. */
  private boolean mayHaveMissedEvents = true;

  private @Nullable IndexLane index;
  private @Nullable IndexMaintainer<?> maintainer;
  private @Nullable TopicReader topic;
  private @Nullable CatchUpSource catchUp;

  IndexUpdateLoop(WorkerContext context, GenerationKeys keys, int lane, EventQueue queue) {
    this.context = context;
    BuildPriority priority = new BuildPriority(context.namespace().transactor(), keys);
    this.transactor =
        context.namespace().transactor().withPriority(() -> priority.of(checkpoint()));
    this.keys = keys;
    this.lane = lane;
    this.queue = queue;
  }

  /**
   * Indexes one batch, and returns whether there may be more to do.
   *
   * @param catchUpRequest a reason to read from the store although the lane is live
   */
  boolean step(Optional<CatchUpReason> catchUpRequest) {
    // 1. Find out how far the lane has come. The store is read only if that is not known.
    StoredCheckpoint start = checkpoint != null ? checkpoint : readCheckpoint();
    if (start == null) {
      queue.clear(); // The generation was removed.
      return false;
    }
    Checkpoint current = start.checkpoint();

    // 2. Take the next documents from the source that the checkpoint's phase names.
    Optional<CatchUpReason> reason =
        mayHaveMissedEvents && missedEventsBeforeTakeover(current)
            ? Optional.of(CatchUpReason.TAKEOVER)
            : catchUpRequest;
    mayHaveMissedEvents = false;
    if (reason.isEmpty() && !hasBacklog()) {
      return false;
    }
    IndexLane target = index != null ? index : readIndex();
    if (target == null) {
      forgetCheckpoint(); // The next step finds that the generation was removed.
      return true;
    }
    UpdateBatch batch = nextBatch(target, current, reason).orElse(null);
    if (batch == null) {
      return false;
    }

    // 3. Turn the documents into rows, and store those together with the new checkpoint.
    Optional<BatchCommitter.Written> written =
        prepareAndCommit(target, maintainer(target), start, batch);

    // 4. Remember the new checkpoint, and end the build if this batch completed it.
    written.ifPresentOrElse(result -> afterCommit(current, batch, result), this::forgetCheckpoint);
    return true;
  }

  /** Whether the lane's build has not begun, and the database is one for {@link SmallBuilds}. */
  boolean isSmallBuild() {
    int maxDocuments = context.smallBuilds().maxDocuments();
    StoredCheckpoint stored = maxDocuments == 0 ? null : readCheckpoint();
    return stored != null
        && stored.checkpoint().isUnstarted()
        && transactor
            .read(reads -> GenerationMetadata.read(reads, keys))
            .filter(metadata -> metadata.documents() <= maxDocuments)
            .isPresent();
  }

  /**
   * Says that the index needs no event that an earlier worker may have taken. Call it before the
   * first step.
   */
  void expectAllEvents() {
    mayHaveMissedEvents = false;
  }

  /** The first batch reads the index's views, so that a lane without work costs little. */
  private @Nullable IndexLane readIndex() {
    index = transactor.read(reads -> IndexLane.read(reads, keys, lane)).orElse(null);
    return index;
  }

  /** Reads the checkpoint, and forgets the index's views if they have changed. */
  private @Nullable StoredCheckpoint readCheckpoint() {
    checkpoint =
        transactor
            .read(
                reads -> {
                  IndexLane known = index;
                  if (known != null && !known.isCurrent(reads.get(known.recordKey()))) {
                    index = null;
                    maintainer = null;
                  }
                  return StoredCheckpoint.read(reads, keys, lane);
                })
            .orElse(null);
    return checkpoint;
  }

  /**
   * Whether a live lane lacks events that were published before this worker took it over. Kafka
   * Streams commits an offset as soon as its event is queued, so those events may never come again.
   */
  private boolean missedEventsBeforeTakeover(Checkpoint current) {
    return current.phase() instanceof Checkpoint.Live
        && !current.covers(
            transactor.read(
                reads -> Sequence.fromValue(reads.get(keys.database().published(lane)))));
  }

  /** Returns nothing if the lane is live and no new event is waiting. */
  private Optional<UpdateBatch> nextBatch(
      IndexLane target, Checkpoint current, Optional<CatchUpReason> reason) {
    if (current.phase() instanceof Checkpoint.Live) {
      return reason.isPresent()
          ? Optional.of(beginCatchUp(current, reason.get()))
          : liveBatch(target, current);
    }
    if (current.phase() instanceof Checkpoint.Replay replay) {
      return Optional.of(ReplaySource.next(topic(), target, current, replay));
    }
    closeTopic();
    if (current.phase() instanceof Checkpoint.Scan scan) {
      return Optional.of(
          ScanSource.next(transactor, readSize, target, current, scan, batchDocuments()));
    }
    return Optional.of(catchUp(target, current).next(transactor, readSize, batchDocuments()));
  }

  private int batchDocuments() {
    return context.environment().limit(documentsPerBatch);
  }

  private Optional<UpdateBatch> liveBatch(IndexLane target, Checkpoint current) {
    List<Event.Change> events = queue.after(current, batchDocuments());
    Optional<UpdateBatch> batch = LiveSource.next(transactor, target, current, events);
    return batch.isPresent() || events.isEmpty()
        ? batch
        : Optional.of(beginCatchUp(current, CatchUpReason.GAP));
  }

  /** Returns a batch without documents, which only changes the checkpoint's phase. */
  private UpdateBatch beginCatchUp(Checkpoint current, CatchUpReason reason) {
    context.count(reason);
    // The catch-up covers every queued event. This also drops an event for a write that the store
    // does not have, which would otherwise cause one catch-up after another.
    queue.clear();
    return new UpdateBatch(
        List.of(), current.in(new Checkpoint.CatchUp(current.completeThrough())), false);
  }

  /**
   * The maintainer prepares the rows outside any transaction; for a view it runs the map functions.
   * The result is empty if the checkpoint or the index's views have changed meanwhile.
   */
  private <P> Optional<BatchCommitter.Written> prepareAndCommit(
      IndexLane target, IndexMaintainer<P> opened, StoredCheckpoint start, UpdateBatch batch) {
    List<P> prepared = opened.prepare(batch.updates(), start.checkpoint().semantics());
    return context.committer().commit(transactor, target, opened, start, batch, prepared);
  }

  private void afterCommit(Checkpoint before, UpdateBatch batch, BatchCommitter.Written written) {
    checkpoint = written.stored();
    Checkpoint reached = written.stored().checkpoint();
    if (catchUp != null && reached.phase() instanceof Checkpoint.CatchUp) {
      catchUp.advance(reached);
    } else {
      closeCatchUp();
    }
    int next =
        2 * (written.updates() < batch.updates().size() ? written.updates() : documentsPerBatch);
    documentsPerBatch = Math.max(MIN_BATCH_DOCUMENTS, Math.min(MAX_BATCH_DOCUMENTS, next));
    // A rebuild that was built while still behind can end once it is live.
    boolean becameLive =
        reached.phase() instanceof Checkpoint.Live && !(before.phase() instanceof Checkpoint.Live);
    if (becameLive || (reached.built() && !before.built())) {
      context.builds().finish(keys);
    }
  }

  /** Returns the checkpoint as this loop last read or wrote it. Any thread may call this. */
  Optional<Checkpoint> checkpoint() {
    return Optional.ofNullable(checkpoint).map(StoredCheckpoint::checkpoint);
  }

  /** Whether the next step is already known to have work. */
  boolean hasBacklog() {
    return checkpoint()
        .filter(
            current ->
                !(current.phase() instanceof Checkpoint.Live) || !queue.after(current, 1).isEmpty())
        .isPresent();
  }

  /** Makes the next step read the checkpoint from the store. */
  void forgetCheckpoint() {
    checkpoint = null;
  }

  /**
   * Frees the catch-up's list and the replay's consumer. A later step opens them again if it must.
   */
  void releaseSources() {
    closeCatchUp();
    closeTopic();
  }

  /**
   * The first batch opens the maintainer, so that an index without writes takes no memory for one.
   */
  private IndexMaintainer<?> maintainer(IndexLane target) {
    if (maintainer == null) {
      maintainer = context.kinds().open(target);
    }
    return maintainer;
  }

  private TopicReader topic() {
    if (topic == null) {
      topic = context.topic().apply(lane);
    }
    return topic;
  }

  /**
   * Starts a new list of changes if there is none, or if another writer has moved the checkpoint.
   */
  private CatchUpSource catchUp(IndexLane target, Checkpoint current) {
    if (catchUp == null || !catchUp.continuesFrom(current)) {
      closeCatchUp();
      catchUp = new CatchUpSource(target, current, context.listedBytes());
    }
    return catchUp;
  }

  private void closeCatchUp() {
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
