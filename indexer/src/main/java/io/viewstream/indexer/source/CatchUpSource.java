package io.viewstream.indexer.source;

import io.viewstream.documents.document.ChangeEntry;
import io.viewstream.documents.document.ChangesIndex;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.indexer.commit.UpdateBatch;
import io.viewstream.store.BatchSize;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transactor;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Reads batches from the database's changes index, for one lane of one generation. For one thread
 * at a time.
 *
 * <p>The changes index holds only each document's latest change, so an edit moves a document to its
 * end. A reader that has passed a sequence may therefore still lack a document that was written
 * before that sequence and edited since. Only reaching the end proves that no document is missing.
 *
 * <p>Mapping can be slower than writing, and might never reach the end. Listing ids is much faster,
 * so this class lists the changed documents ahead of the mapping. Each time that the list reaches
 * the end, it notes the lane's head, which is its newest sequence. Once the documents listed up to
 * such a head are indexed, the lane is complete through that head, whatever has been written since.
 */
public final class CatchUpSource {
  /**
   * The memory that all of a worker's lists may take together. It is enough for about 300,000 short
   * ids.
   */
  private static final long MAX_WORKER_BYTES = 48_000_000;

  /**
   * What one list may take even after slow indexes have used up the worker's total, so that they
   * cannot keep a healthy index from reaching the end. It is enough for about 12,000 short ids.
   */
  private static final long ASSURED_BYTES = 2_000_000;

  /** Past this total, no list is assured of anything. */
  private static final long CEILING_BYTES = 80_000_000;

  private static final int OVERHEAD_BYTES_PER_ID = 140;
  private static final int MAX_ENTRIES_PER_READ = 20_000;
  private static final int MAX_READS_PER_BATCH = 50;

  /** The lane's newest sequence at some moment, and how many changes it had by then. */
  private record Head(Sequence sequence, long changes) {}

  /**
   * The result of one read of the changes index. It has a head only if the read reached the end.
   */
  private record Page(List<ChangeEntry> changes, Sequence through, Optional<Head> head) {}

  private final IndexLane index;
  private final AtomicLong workerBytes;

  /** The documents yet to be indexed, each with the sequence at which it was first listed. */
  private final Map<String, Sequence> listed = new LinkedHashMap<>();

  /** The heads that the list has reached but the checkpoint has not, oldest first. */
  private final Deque<Head> heads = new ArrayDeque<>();

  /** The sequence up to which the changes index has been read. */
  private Sequence listedThrough;

  private long listedBytes;

  /** The checkpoint from which the next batch continues. */
  private Checkpoint checkpoint;

  /**
   * Lists the changes that a checkpoint lacks.
   *
   * @param workerBytes counts the memory of all of the worker's lists
   */
  public CatchUpSource(IndexLane index, Checkpoint checkpoint, AtomicLong workerBytes) {
    this.index = index;
    this.checkpoint = checkpoint;
    this.listedThrough = cursorOf(checkpoint);
    this.workerBytes = workerBytes;
  }

  private static Sequence cursorOf(Checkpoint checkpoint) {
    return checkpoint.phase() instanceof Checkpoint.CatchUp phase
        ? phase.after()
        : checkpoint.completeThrough();
  }

  /**
   * Whether the list belongs to this checkpoint. It does not once another writer has moved the
   * lane.
   */
  public boolean continuesFrom(Checkpoint current) {
    return current.equals(checkpoint);
  }

  /**
   * Extends the list, and then reads its first documents. They stay listed until {@link #advance}.
   */
  public UpdateBatch next(Transactor transactor, BatchSize readSize, int maxDocuments) {
    listAhead(transactor, readSize);
    return transactor.read(
        readSize,
        (reads, attempt) ->
            firstListed(reads, attempt.narrowTo(Math.min(maxDocuments, listed.size()))));
  }

  /** Extends the list to the end of the changes index, as far as the worker's memory allows. */
  private void listAhead(Transactor transactor, BatchSize batchSize) {
    for (int done = 0; done < MAX_READS_PER_BATCH && mayListMore(); done++) {
      // If the lanes share the changes index, only about one entry in `lanes` is for this lane.
      int lanes = index.database().lanesPerChangesIndex();
      Page page =
          transactor.read(
              batchSize,
              (reads, attempt) ->
                  readPage(reads, lanes * attempt.narrowTo(MAX_ENTRIES_PER_READ / lanes + 1)));
      add(page);
      if (page.head().isPresent()) {
        return;
      }
    }
  }

  private boolean mayListMore() {
    return listed.isEmpty()
        || workerBytes.get() < (listedBytes < ASSURED_BYTES ? CEILING_BYTES : MAX_WORKER_BYTES);
  }

  private void resize(long change) {
    listedBytes += change;
    workerBytes.addAndGet(change);
  }

  private Page readPage(Reads reads, int maxEntries) {
    DatabaseKeys keys = index.database();
    List<byte @Nullable []> state =
        reads.getAll(List.of(keys.head(index.lane()), keys.changeCount(index.lane())));
    Head head = new Head(Sequence.fromValue(state.get(0)), Counters.decode(state.get(1)));
    KeyRange range =
        keys.changes(index.lane())
            .join(
                ChangesIndex.after(listedThrough)
                    .before(KeyRange.successor(head.sequence().toBytes())));
    RangeResult stored =
        reads.range(
            new RangeRead(
                range,
                Math.min(MAX_ENTRIES_PER_READ, maxEntries),
                UpdateBatchBuilder.MAX_BYTES,
                false));
    List<ChangeEntry> changes =
        stored.rows().stream()
            .map(ChangeEntry::decode)
            .filter(change -> change.lane() == index.lane())
            .toList();
    return stored.more()
        ? new Page(changes, Sequence.ending(stored.lastRow().key()), Optional.empty())
        : new Page(changes, head.sequence(), Optional.of(head));
  }

  private void add(Page page) {
    for (ChangeEntry change : page.changes()) {
      if (listed.putIfAbsent(change.documentId(), change.sequence()) == null) {
        resize(sizeOf(change.documentId()));
      }
    }
    listedThrough = page.through();
    page.head().filter(head -> !head.equals(heads.peekLast())).ifPresent(heads::add);
  }

  /** Reads the current versions of the first listed documents. */
  private UpdateBatch firstListed(Reads reads, int maxDocuments) {
    List<Map.Entry<String, Sequence>> first =
        listed.entrySet().stream().limit(maxDocuments + 1L).toList();
    List<String> ids = first.stream().limit(maxDocuments).map(Map.Entry::getKey).toList();
    List<Optional<DocumentRecord>> records =
        new DocumentReader(reads, index.database()).includingPurged().records(ids);
    UpdateBatchBuilder batch = new UpdateBatchBuilder(index);
    Deque<Head> ahead = new ArrayDeque<>(heads);
    Checkpoint reached = checkpoint;
    int taken = 0;
    while (taken < ids.size() && !batch.isFull()) {
      reached = reached.in(new Checkpoint.CatchUp(first.get(taken).getValue())).plusChanges(1);
      Optional<DocumentRecord> record = records.get(taken++);
      while (taken < first.size()
          && !ahead.isEmpty()
          && first.get(taken).getValue().isAfter(ahead.element().sequence())) {
        Head head = ahead.remove();
        reached = reached.completeThrough(head.sequence(), head.changes());
      }
      // The record is missing if the database was deleted, which keeps only its changes index.
      if (record.isPresent()) {
        batch.add(record.get(), reached);
      }
    }
    return batch.build(reads, taken < first.size() ? reached : afterWholeList(reached), false);
  }

  /**
   * Returns the checkpoint for a batch that empties the list. It is live if the list had reached
   * the end of the changes index.
   */
  private Checkpoint afterWholeList(Checkpoint reached) {
    Head last = heads.peekLast();
    if (last != null && last.sequence().equals(listedThrough)) {
      return reached.liveThrough(last.sequence(), last.changes());
    }
    Checkpoint complete =
        last == null ? reached : reached.completeThrough(last.sequence(), last.changes());
    return complete.in(new Checkpoint.CatchUp(listedThrough));
  }

  /**
   * Continues from a checkpoint that has been committed, and drops the documents and heads that it
   * has passed.
   */
  public void advance(Checkpoint written) {
    checkpoint = written;
    Sequence cursor = cursorOf(written);
    Iterator<Map.Entry<String, Sequence>> rest = listed.entrySet().iterator();
    while (rest.hasNext()) {
      Map.Entry<String, Sequence> entry = rest.next();
      if (entry.getValue().isAfter(cursor)) {
        break;
      }
      resize(-sizeOf(entry.getKey()));
      rest.remove();
    }
    heads.removeIf(head -> written.covers(head.sequence()));
  }

  /** Gives the list's memory back to the worker. The object must not be used afterwards. */
  public void close() {
    resize(-listedBytes);
    listed.clear();
  }

  private static long sizeOf(String documentId) {
    return OVERHEAD_BYTES_PER_ID + 2L * documentId.length();
  }
}
