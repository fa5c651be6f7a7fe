package io.viewstream.index.rows;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.index.kind.IdIndexEntry;
import io.viewstream.index.kind.IdIndexReader;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;

/**
 * Finds all rows that given documents have in one slot, within one transaction. A scan in key order
 * needs this to handle each document once, because a document's rows may lie anywhere in the view.
 */
public final class DocumentRows {
  /**
   * Where a document's rows are.
   *
   * @param storedBytes the size of those rows
   */
  public record Listed(List<byte[]> positions, long storedBytes) {}

  private final Reads reads;
  private final GenerationKeys generation;
  private final int slot;
  private final boolean chained;

  /**
   * Creates a reader of a view. In a chained view, the groups of the source take the place of
   * documents.
   */
  public DocumentRows(Reads reads, GenerationKeys generation, ViewLocation view) {
    this.reads = reads;
    this.generation = generation;
    this.slot = view.slot();
    this.chained = view.isChained();
  }

  /** Whether what a writer has returned for a document lists more than one row. */
  public static boolean hasSeveral(byte[] content) {
    return EmittedKeys.views(content).stream().anyMatch(view -> view.rows().size() > 1);
  }

  /**
   * Stores the key of a group's entry under the id of the group's rows, from which that key cannot
   * be computed. Only a group with several rows needs this.
   */
  public static void linkGroup(
      Transaction transaction, GenerationKeys generation, int slot, String id, byte[] entryKey) {
    byte[] suffix = generation.chained(slot).suffix(entryKey);
    transaction.set(
        generation.chainedEntryOf(slot, id),
        RecordType.CHAINED_LINK.writer(suffix.length).put(suffix).toArray());
  }

  private Map<String, byte[]> readGroupEntries(Collection<String> ids) {
    List<byte[]> keys =
        reads.getAll(ids.stream().map(id -> generation.chainedEntryOf(slot, id)).toList()).stream()
            .filter(Objects::nonNull)
            .map(link -> generation.chained(slot).join(RecordType.CHAINED_LINK.reader(link).rest()))
            .toList();
    Map<String, byte[]> contents = new HashMap<>();
    for (byte[] entry : ChunkedRecords.ID_ENTRY.readAll(reads, keys)) {
      ByteReader reader = new ByteReader(Objects.requireNonNull(entry));
      contents.put(reader.text(), reader.rest());
    }
    return contents;
  }

  private Map<String, byte[]> readIdIndex(Collection<String> ids) {
    DatabaseKeys database = generation.database();
    List<PendingRead<Map<String, byte[]>>> lanes = new ArrayList<>();
    ids.stream()
        .collect(Collectors.groupingBy(database::laneOf))
        .forEach(
            (lane, own) ->
                lanes.add(
                    new IdIndexReader(reads, generation, lane)
                        .start(database.isSplitByLane(), own)));
    Map<String, byte[]> contents = new HashMap<>();
    lanes.forEach(
        lane -> lane.get().forEach((id, entry) -> contents.put(id, IdIndexEntry.content(entry))));
    return contents;
  }

  /**
   * Returns where the rows are of each of the documents. One with at most one row may be left out.
   */
  public Map<String, Listed> list(Collection<String> ids) {
    Map<String, Listed> listed = new HashMap<>();
    (chained ? readGroupEntries(ids) : readIdIndex(ids))
        .forEach(
            (id, content) ->
                EmittedKeys.views(content).stream()
                    .filter(view -> view.view() == slot)
                    .forEach(
                        view ->
                            listed.put(id, new Listed(positionsOf(id, view), view.storedBytes()))));
    return listed;
  }

  private static List<byte[]> positionsOf(String id, EmittedKeys.InView view) {
    return view.rows().stream()
        .map(row -> ViewRow.position(row.encodedKey(), id, row.ordinal()))
        .toList();
  }

  /** Starts to read the rows at positions that {@link #list} gave. */
  public PendingRead<List<ViewRow>> start(List<byte[]> positions) {
    Subspace rows = generation.rows(slot);
    return PendingRead.all(
        positions.stream()
            .map(
                position ->
                    reads
                        .startGet(rows.join(position))
                        .map(value -> new ViewRow(position, Objects.requireNonNull(value))))
            .toList());
  }
}
