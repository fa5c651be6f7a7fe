package io.viewstream.index.rows;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Logs the rows that one transaction changes in one lane. For each document, the caller reports
 * every row through {@link #kept}, {@link #setting} or {@link #removing}, and then calls {@link
 * #endDocument}. A transaction may have only one writer for each lane of a generation.
 */
public final class RowLogWriter {
  /**
   * A document's own rows may fill 9 MB of a transaction, so its changes in all views may add only
   * this much. A larger change is logged as a break, after which readers start over.
   */
  static final int MAX_BYTES_PER_DOCUMENT = 800_000;

  /** The change of one document in one slot, while its old rows are still being read. */
  private static final class Draft {
    private final List<ViewRow> rows = new ArrayList<>();
    private final List<ViewRow> written = new ArrayList<>();
    private final List<PendingRead<ViewRow>> removed = new ArrayList<>();

    boolean isUnchanged() {
      return written.isEmpty() && removed.isEmpty();
    }
  }

  private record Document(String id, Map<Integer, Draft> bySlot) {}

  private final Transaction transaction;
  private final GenerationKeys keys;
  private final int lane;
  private final List<Integer> slots;
  private final List<Document> documents = new ArrayList<>(0);
  private final Map<Integer, Draft> drafts = new HashMap<>();
  private long bytes;

  /**
   * Starts a writer that ignores the rows of all slots but the given ones.
   *
   * @param slots the index record's {@link io.viewstream.index.catalog.IndexRecord#loggedSlotsOf
   *     logged slots}. The transaction must read that record with a conflict range, which fences it
   *     if a log is turned on meanwhile.
   */
  public RowLogWriter(Transaction transaction, GenerationKeys keys, int lane, List<Integer> slots) {
    this.transaction = transaction;
    this.keys = keys;
    this.lane = lane;
    this.slots = slots;
  }

  /** Reports a row that stays as it is. {@code key} is its whole key in the store. */
  public void kept(int slot, byte[] key, byte[] value) {
    if (slots.contains(slot)) {
      add(slot, key, value);
    }
  }

  /** Reports a row that is new or has changed. */
  public void setting(int slot, byte[] key, byte[] value) {
    if (slots.contains(slot)) {
      draft(slot).written.add(add(slot, key, value));
    }
  }

  /**
   * Reports a row that is about to be cleared or overwritten. It starts to read the row, because
   * the emitted key cannot be recovered from the row's position.
   */
  public void removing(int slot, byte[] key) {
    if (slots.contains(slot)) {
      byte[] position = keys.rows(slot).suffix(key);
      PendingRead<byte @Nullable []> old = transaction.snapshot().startGet(key);
      draft(slot)
          .removed
          .add(() -> new ViewRow(position, Objects.requireNonNull(old.get())).withoutValue());
      bytes += 2L * position.length;
    }
  }

  private ViewRow add(int slot, byte[] key, byte[] value) {
    ViewRow row = new ViewRow(keys.rows(slot).suffix(key), value);
    draft(slot).rows.add(row);
    bytes += key.length + value.length;
    return row;
  }

  private Draft draft(int slot) {
    return drafts.computeIfAbsent(slot, unused -> new Draft());
  }

  /** Assigns the rows that were reported since the last call to a document. */
  public void endDocument(String id) {
    if (!drafts.isEmpty()) {
      drafts.values().removeIf(Draft::isUnchanged);
      documents.add(new Document(id, new HashMap<>(drafts)));
      drafts.clear();
    }
  }

  /** Returns about how many bytes {@link #finish} will add to the transaction. */
  public long bytes() {
    return bytes;
  }

  /** Appends one entry to the log of each slot whose rows have changed. */
  public void finish() {
    Map<Integer, ByteWriter> entries = new HashMap<>();
    Set<Integer> broken = new HashSet<>();
    for (Document document : documents) {
      long room = MAX_BYTES_PER_DOCUMENT;
      for (Map.Entry<Integer, Draft> slot : document.bySlot.entrySet()) {
        Draft draft = slot.getValue();
        List<ViewRow> removed = PendingRead.all(draft.removed).get();
        byte[] change = new RowChange(document.id, draft.rows, draft.written, removed).encode();
        ByteWriter entry = entries.computeIfAbsent(slot.getKey(), unused -> new ByteWriter(256));
        if (change.length > room) {
          broken.add(slot.getKey());
        } else {
          room -= change.length;
          entry.put(change);
        }
      }
    }
    entries.forEach(
        (slot, entry) ->
            new RowLogEntries(keys, slot)
                .append(transaction, lane, broken.contains(slot) ? new byte[0] : entry.toArray()));
  }
}
