package io.viewstream.indexer.slices;

import io.viewstream.common.document.ChangeEntry;
import io.viewstream.common.document.DocumentReader;
import io.viewstream.common.document.DocumentRecord;
import io.viewstream.common.index.Checkpoint;
import io.viewstream.common.layout.Counters;
import io.viewstream.common.layout.DatabaseKeys;
import io.viewstream.common.layout.Sequence;
import io.viewstream.common.store.KeyRange;
import io.viewstream.common.store.RangeRead;
import io.viewstream.common.store.RangeResult;
import io.viewstream.common.store.Reads;
import io.viewstream.indexer.rows.IndexLane;
import io.viewstream.indexer.rows.Slice;
import java.util.List;
import java.util.Optional;

/**
 * Slices from the changes index. That holds only each document's latest change, so a slice moves
 * just the cursor, until one reaches the end.
 */
public final class CatchUpSlices {
  private static final int MAX_ENTRIES = 20_000;

  private CatchUpSlices() {}

  public static Slice next(
      Reads reads, IndexLane index, Checkpoint checkpoint, Sequence after, int maxDocuments) {
    DatabaseKeys keys = index.database();
    Sequence head = Sequence.fromValue(reads.get(keys.head(index.lane())));
    KeyRange range =
        ChangeEntry.after(keys, after)
            .before(KeyRange.successor(keys.changes().join(head.toBytes())));
    // The index holds every lane's changes, and about one in so many is ours.
    RangeResult stored =
        reads.range(
            new RangeRead(
                range,
                Math.min(MAX_ENTRIES, maxDocuments * keys.lanes()),
                SliceBuilder.MAX_BYTES,
                false));
    List<String> ids =
        stored.rows().stream()
            .map(ChangeEntry::decode)
            .filter(change -> change.lane() == index.lane())
            .map(ChangeEntry::documentId)
            .toList();

    SliceBuilder slice = new SliceBuilder(index);
    Checkpoint next = checkpoint;
    for (Optional<DocumentRecord> record : new DocumentReader(reads, keys).records(ids)) {
      if (record.isPresent()) { // A deleted database keeps only its changes index.
        next = next.in(new Checkpoint.CatchUp(record.get().sequence())).plusChanges(1);
        slice.add(record.get(), next);
        if (slice.isFull()) {
          return slice.build(reads, next, false);
        }
      }
    }
    Checkpoint end =
        stored.more()
            ? next.in(new Checkpoint.CatchUp(Sequence.ending(stored.lastRow().key())))
            : checkpoint.liveThrough(
                head, Counters.decode(reads.get(keys.changeCount(index.lane()))));
    return slice.build(reads, end, false);
  }
}
