package io.viewstream.indexer.source;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.Checkpoint.BuildCounts;
import io.viewstream.index.kind.IdIndexEntry;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.indexer.commit.UpdateBatch;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transactor;
import java.util.Arrays;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Reads batches by scanning a lane's documents and its ID index side by side, in order of id, and
 * updating the documents for which they differ. For a new index that is every live document. After
 * a replay, it repairs the documents that were missing or out of date in the topic, and removes
 * those that only the topic had.
 */
public final class ScanSource {
  private static final BuildCounts SKIPPED = new BuildCounts(0, 1, 0, 0);
  private static final BuildCounts UP_TO_DATE = new BuildCounts(0, 1, 1, 0);
  private static final BuildCounts REPAIRED = new BuildCounts(0, 1, 0, 1);
  private static final BuildCounts REMOVED = new BuildCounts(0, 0, 0, 1);

  /** What the store and the ID index have for one id. */
  private record Pair(byte @Nullable [] record, byte @Nullable [] entry) {}

  private ScanSource() {}

  /** Reads the next documents after the checkpoint, in one transaction. */
  public static UpdateBatch next(
      Transactor transactor,
      BatchSize readSize,
      IndexLane index,
      Checkpoint checkpoint,
      Checkpoint.Scan scan,
      int maxDocuments) {
    return transactor.read(
        readSize,
        (reads, attempt) -> {
          attempt.narrowTo(maxDocuments);
          return read(reads, index, checkpoint, scan, attempt);
        });
  }

  private static UpdateBatch read(
      Reads reads,
      IndexLane index,
      Checkpoint checkpoint,
      Checkpoint.Scan scan,
      BatchAttempt attempt) {
    Sequence head = Sequence.fromValue(reads.get(index.database().head(index.lane())));
    Sequence headAtStart = scan.afterId().isEmpty() ? head : scan.headAtStart();
    Subspace revisions = index.database().revisions(index.lane());
    Subspace idIndex = index.keys().idIndex(index.lane());
    RangeResult records =
        scanAfter(reads, ChunkedRecords.REVISION_TREE, revisions, scan.afterId(), attempt.size());
    RangeResult entries =
        scanAfter(reads, ChunkedRecords.ID_ENTRY, idIndex, scan.afterId(), attempt.size());

    attempt.narrowTo(Math.max(records.rows().size(), entries.rows().size()));
    NavigableMap<byte[], Pair> pairs = new TreeMap<>(Arrays::compareUnsigned);
    records
        .rows()
        .forEach(row -> pairs.put(revisions.suffix(row.key()), new Pair(row.value(), null)));
    entries
        .rows()
        .forEach(
            row ->
                pairs.merge(
                    idIndex.suffix(row.key()),
                    new Pair(null, row.value()),
                    (stored, indexed) -> new Pair(stored.record, indexed.entry)));
    // If one of the two reads stopped at its limit, it says nothing about later ids. Those are
    // left for the next batch.
    if (records.more()) {
      pairs.tailMap(revisions.suffix(records.lastRow().key()), false).clear();
    }
    if (entries.more()) {
      pairs.tailMap(idIndex.suffix(entries.lastRow().key()), false).clear();
    }

    UpdateBatchBuilder batch = new UpdateBatchBuilder(index);
    Checkpoint reached = checkpoint;
    for (Map.Entry<byte[], Pair> pair : pairs.entrySet()) {
      String id = Tuple.fromBytes(pair.getKey()).getString(0);
      reached =
          reconcile(
              id,
              pair.getValue(),
              headAtStart,
              reached.in(new Checkpoint.Scan(headAtStart, id)),
              batch);
      if (batch.isFull()) {
        break;
      }
    }
    if (!batch.isFull() && !records.more() && !entries.more()) {
      reached =
          headAtStart.equals(head)
              ? reached.liveThrough(
                  head, Counters.decode(reads.get(index.database().changeCount(index.lane()))))
              : reached.in(new Checkpoint.CatchUp(headAtStart));
    }
    return batch.build(reads, reached, entries.rows().isEmpty());
  }

  private static RangeResult scanAfter(
      Reads reads, ChunkedRecords records, Subspace byId, String afterId, int maxDocuments) {
    return records.scan(
        reads,
        byId.range().from(Subspace.above(byId.key(afterId))),
        maxDocuments,
        UpdateBatchBuilder.MAX_BYTES);
  }

  /** Adds the update that the id needs, if any, and returns the checkpoint after it. */
  private static Checkpoint reconcile(
      String id, Pair pair, Sequence headAtStart, Checkpoint atId, UpdateBatchBuilder batch) {
    if (pair.record == null) {
      batch.addAbsent(id, atId.plus(REMOVED));
      return atId.plus(REMOVED);
    }
    DocumentRecord record = DocumentRecord.decode(id, pair.record);
    boolean deleted = record.winner().deleted();
    if (pair.entry == null
        ? deleted
        : IdIndexEntry.sequence(pair.entry).equals(record.sequence())) {
      return atId.plus(deleted ? SKIPPED : UP_TO_DATE);
    }
    if (record.sequence().isAfter(headAtStart)) {
      // The document was written after the scan began, so the catch-up that follows will index it.
      // If the scan did, it might never end while documents are added ahead of it.
      return atId.plus(SKIPPED);
    }
    Checkpoint after = atId.plus(REPAIRED);
    batch.add(record, after);
    return after;
  }
}
