package io.viewstream.indexer.lanes;

import io.viewstream.documents.event.Event;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.indexer.commit.Slice;
import io.viewstream.indexer.commit.SliceWriter;
import io.viewstream.indexer.source.CatchUpSlices;
import io.viewstream.indexer.source.LiveSlices;
import io.viewstream.indexer.source.ReplaySlices;
import io.viewstream.indexer.source.ScanSlices;
import io.viewstream.indexer.source.TopicReader;
import io.viewstream.store.BatchSize;
import io.viewstream.store.Transactor;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Moves one lane of one generation forward, a slice at a time. For one thread at a time. */
final class LaneStepper {
  private static final int MAX_SLICE_DOCUMENTS = 1000;
  private static final int MIN_SLICE_DOCUMENTS = 10;

  private final Workshop workshop;
  private final Transactor transactor;
  private final GenerationKeys keys;
  private final int lane;
  private final EventQueue queue;

  private final BatchSize sliceSize = new BatchSize(MAX_SLICE_DOCUMENTS, MAX_SLICE_DOCUMENTS);

  /** Follows how much the functions get done in a slice's time, so that little is read in vain. */
  private int pace = MAX_SLICE_DOCUMENTS;

  private @Nullable IndexLane index;
  private @Nullable TopicReader topic;
  private volatile @Nullable StoredCheckpoint checkpoint;

  /** The catch-up under way, and the checkpoint from which it goes on. */
  private @Nullable CatchUpSlices catchUp;

  private @Nullable Checkpoint catchUpReached;

  LaneStepper(Workshop workshop, GenerationKeys keys, int lane, EventQueue queue) {
    this.workshop = workshop;
    this.transactor = workshop.storage().transactor();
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
    Optional<Slice> slice =
        current.phase() instanceof Checkpoint.Live
            ? liveSlice(
                target,
                current,
                takeover && isBehindTopic(current) ? Optional.of(CatchUpReason.TAKEOVER) : request)
            : Optional.of(buildSlice(target, current));
    slice.ifPresent(next -> write(target, stored, next));
    return slice.isPresent();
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

  private Optional<Slice> liveSlice(
      IndexLane target, Checkpoint current, Optional<CatchUpReason> request) {
    if (request.isEmpty()) {
      List<Event.Change> events = queue.after(current, pace);
      Optional<Slice> slice = LiveSlices.next(transactor, target, current, events);
      if (slice.isPresent() || events.isEmpty()) {
        return slice;
      }
    }
    workshop.count(request.orElse(CatchUpReason.GAP));
    // Catching up covers whatever is queued, and drops an event that the store never had.
    queue.clear();
    return Optional.of(
        new Slice(List.of(), current.in(new Checkpoint.CatchUp(current.completeThrough())), false));
  }

  private Slice buildSlice(IndexLane target, Checkpoint current) {
    if (current.phase() instanceof Checkpoint.Replay replay) {
      if (topic == null) {
        topic = workshop.topic().apply(lane);
      }
      return ReplaySlices.next(topic, target, current, replay);
    }
    closeTopic();
    if (current.phase() instanceof Checkpoint.Scan scan) {
      return transactor.read(
          sliceSize,
          (reads, attempt) -> {
            attempt.narrowTo(pace);
            return ScanSlices.next(reads, target, current, scan, attempt);
          });
    }
    return catchUpSlice(target, current, (Checkpoint.CatchUp) current.phase());
  }

  private Slice catchUpSlice(IndexLane target, Checkpoint current, Checkpoint.CatchUp phase) {
    if (catchUp == null || !current.equals(catchUpReached)) {
      endCatchUp(); // Someone else has moved the checkpoint, so the list starts anew.
      catchUp = new CatchUpSlices(target, phase.after(), workshop.listedBytes());
      catchUpReached = current;
    }
    CatchUpSlices slices = catchUp;
    slices.listAhead(transactor, sliceSize);
    return transactor.read(
        sliceSize,
        (reads, attempt) ->
            slices.next(reads, current, attempt.narrowTo(Math.min(pace, slices.countListed()))));
  }

  private void write(IndexLane target, StoredCheckpoint current, Slice slice) {
    if (!(workshop.writer().write(target, current, slice) instanceof SliceWriter.Written written)) {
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
    int next = 2 * (written.updates() < slice.updates().size() ? written.updates() : pace);
    pace = Math.max(MIN_SLICE_DOCUMENTS, Math.min(MAX_SLICE_DOCUMENTS, next));
    if (reached.built() && !current.checkpoint().built()) {
      workshop.builds().finish(keys);
    }
  }

  /** Lets go of what only a next step would need. */
  void rest() {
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
