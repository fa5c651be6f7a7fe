package io.viewstream.indexer.source;

import static java.util.Objects.requireNonNull;

import io.viewstream.documents.document.ChangeEntry;
import io.viewstream.documents.document.ChangesIndex;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.indexer.commit.UpdateBatch;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Reads the few changes that some live or unstarted lanes lack, within a query's transaction. That
 * takes two round trips: {@link #list} finds the documents, and {@link #read} reads them.
 */
public final class InlineSource {
  /**
   * The limit on the entries read from the changes index, and separately on the missing documents.
   * It is below a batch's limit of 1 MB, so the documents fit in one batch.
   */
  private static final int MAX_BYTES = 500_000;

  /**
   * What one lane lacks.
   *
   * @param isBuild whether the lane is unstarted, so that the index has none of its documents
   * @param end the lane's checkpoint once it has these documents
   */
  public record Missing(int lane, List<String> ids, boolean isBuild, Checkpoint end) {
    /** Returns the ids that may have an entry in the ID index. */
    public List<String> mayBeIndexed() {
      return isBuild ? List.of() : ids;
    }
  }

  private InlineSource() {}

  /**
   * Returns what each of the lanes lacks, or nothing if that is over {@code maxDocuments} in all.
   */
  public static List<Missing> list(
      Reads reads, DatabaseKeys keys, Map<Integer, StoredCheckpoint> behind, int maxDocuments) {
    List<Integer> lanes = behind.keySet().stream().sorted().toList();
    PendingRead<List<byte @Nullable []>> heads =
        reads.startGetAll(lanes.stream().map(keys::head).toList());
    PendingRead<List<byte @Nullable []>> counts =
        reads.startGetAll(lanes.stream().map(keys::changeCount).toList());
    Map<Integer, Sequence> positions = new HashMap<>();
    behind.forEach((lane, stored) -> positions.put(lane, stored.checkpoint().completeThrough()));
    ChangesIndex.Page stored =
        ChangesIndex.startAfter(reads, keys, positions, maxDocuments + 1, MAX_BYTES).get();

    List<Missing> missing = new ArrayList<>();
    for (int i = 0; i < lanes.size(); i++) {
      int lane = lanes.get(i);
      Checkpoint checkpoint = requireNonNull(behind.get(lane)).checkpoint();
      missing.add(
          new Missing(
              lane,
              stored.entries().stream()
                  .filter(change -> change.lane() == lane)
                  .map(ChangeEntry::documentId)
                  .toList(),
              checkpoint.isUnstarted(),
              checkpoint.liveThrough(
                  Sequence.fromValue(heads.get().get(i)), Counters.decode(counts.get().get(i)))));
    }
    boolean few = missing.stream().mapToInt(lane -> lane.ids.size()).sum() <= maxDocuments;
    return few && !stored.more() ? missing : List.of();
  }

  /** Returns one batch for each lane, in order, or nothing if the documents are too large. */
  public static List<UpdateBatch> read(Reads reads, DatabaseKeys keys, List<Missing> missing) {
    List<String> ids = missing.stream().flatMap(lane -> lane.ids.stream()).toList();
    DocumentReader reader = new DocumentReader(reads, keys).includingPurged();
    if (ids.size() == 1) {
      reader.expectBodyOf(ids.get(0));
    }
    Map<String, DocumentRecord> records = reader.startRecords(ids).get();
    if (records.values().stream().mapToLong(record -> record.winner().storedBytes()).sum()
        > MAX_BYTES) {
      return List.of();
    }

    Map<String, byte[]> live = new HashMap<>();
    reader
        .documents(
            records.values().stream()
                .filter(record -> !record.winner().deleted())
                .map(DocumentReader.Wanted::winnerOf)
                .toList())
        .forEach(document -> live.put(document.id(), document.toIndexedJson()));
    List<UpdateBatch> batches = new ArrayList<>();
    for (Missing lane : missing) {
      // As in a scan, a build counts deleted documents but stores nothing for them.
      List<String> written =
          lane.isBuild ? lane.ids.stream().filter(live::containsKey).toList() : lane.ids;
      Checkpoint end =
          lane.isBuild
              ? lane.end.plus(new Checkpoint.BuildCounts(0, lane.ids.size(), 0, written.size()))
              : lane.end;
      List<DocumentUpdate> updates = new ArrayList<>();
      for (String id : written) {
        Sequence sequence = requireNonNull(records.get(id), id).sequence();
        updates.add(DocumentUpdate.ofStored(id, sequence, live.get(id), end));
      }
      batches.add(new UpdateBatch(updates, end, false));
    }
    return batches;
  }
}
