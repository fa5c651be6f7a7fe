package io.viewstream.indexer.commit;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes the entries of one lane's ID index, within one transaction.
 *
 * <p>An entry normally has a key of its own. But a build meets the documents in order of id, so it
 * stores their entries in blocks of about 4 kB, which saves the store a key for each document. A
 * block changes only to lose a purged document. When one of its documents is indexed again, that
 * gets a key of its own, which takes precedence.
 */
public final class IdIndex {
  /**
   * A lane's build stores this many entries singly before it begins with blocks. Updates of a small
   * index therefore need not look for a block. The number is part of the stored format.
   */
  private static final int ENTRIES_BEFORE_BLOCKS = 500;

  private static final int BLOCK_BYTES = 4000;
  private static final int MAX_BLOCKS_READ_AT_ONCE = 50;

  private final Transaction transaction;
  private final GenerationKeys generation;
  private final Subspace singles;
  private final Subspace blocks;
  private @Nullable ByteWriter block;
  private String lastInBlock = "";

  IdIndex(Transaction transaction, GenerationKeys generation, int lane) {
    this.transaction = transaction;
    this.generation = generation;
    this.singles = generation.idIndex(lane);
    this.blocks = generation.idBlocks(lane);
  }

  /**
   * Databases of the first layout get no blocks, since a worker of the first release may index
   * them.
   */
  private boolean hasBlocksAt(Checkpoint checkpoint) {
    return generation.database().isSplitByLane()
        && checkpoint.counts().fromStore() > ENTRIES_BEFORE_BLOCKS;
  }

  /**
   * Starts snapshot reads of the documents' entries, and gives those that exist by id. For a few
   * documents it reads their blocks at once, which saves a round trip. For many, it reads only the
   * blocks of those that turn out to have no key of their own.
   */
  PendingRead<Map<String, byte[]>> start(Checkpoint checkpoint, List<String> ids) {
    PendingRead<List<byte @Nullable []>> single =
        ChunkedRecords.ID_ENTRY.startGroups(
            transaction.snapshot(),
            ids.isEmpty() ? List.of() : List.of(ids.stream().map(id -> singles.key(id)).toList()));
    boolean hasBlocks = hasBlocksAt(checkpoint);
    boolean few = ids.size() <= MAX_BLOCKS_READ_AT_ONCE;
    PendingRead<Map<String, byte[]>> early = startInBlocks(hasBlocks && few ? ids : List.of());
    return () -> {
      Map<String, byte[]> entries = early.get();
      List<String> missing = new ArrayList<>();
      Iterator<byte @Nullable []> stored = single.get().iterator();
      for (String id : ids) {
        byte[] entry = stored.next();
        if (entry == null) {
          missing.add(id);
        } else {
          entries.put(id, entry);
        }
      }
      if (hasBlocks && !few) {
        entries.putAll(startInBlocks(missing).get());
      }
      return entries;
    };
  }

  /** Starts to read, for each id, the only block that may have it. */
  private PendingRead<List<RangeResult>> startBlocksOf(List<String> ids) {
    return transaction
        .snapshot()
        .startRanges(
            ids.stream()
                .map(id -> RangeRead.first(blocks.range().from(blocks.key(id)), 1))
                .toList());
  }

  private PendingRead<Map<String, byte[]>> startInBlocks(List<String> ids) {
    return startBlocksOf(ids)
        .map(
            found -> {
              Map<String, byte[]> entries = new HashMap<>();
              for (int i = 0; i < ids.size(); i++) {
                for (KeyValue next : found.get(i).rows()) {
                  byte[] entry = find(next.value(), ids.get(i).getBytes(UTF_8));
                  if (entry != null) {
                    entries.put(ids.get(i), entry);
                  }
                }
              }
              return entries;
            });
  }

  private static byte @Nullable [] find(byte[] stored, byte[] id) {
    ByteReader reader = RecordType.ID_BLOCK.reader(stored);
    while (reader.position() < stored.length) {
      boolean wanted = Arrays.equals(reader.sized(), id);
      byte[] entry = reader.sized();
      if (wanted) {
        return entry;
      }
    }
    return null;
  }

  /** {@code previous} is the document's entry until now, if it has one. */
  void replace(String id, byte @Nullable [] previous, byte[] entry) {
    ChunkedRecords.ID_ENTRY.write(
        transaction, singles.key(id), entry, previous == null ? 0 : previous.length);
  }

  /**
   * Adds the entry of a document that a scan indexes for the first time. The ids must ascend, and
   * {@link #flush} must follow the last.
   */
  void append(DocumentUpdate update, byte[] entry) {
    if (!hasBlocksAt(update.checkpoint()) || entry.length > BLOCK_BYTES) {
      replace(update.id(), null, entry);
      return;
    }
    if (block == null) {
      block = RecordType.ID_BLOCK.writer(2 * BLOCK_BYTES);
    }
    block.text(update.id()).sized(entry);
    lastInBlock = update.id();
    if (block.size() >= BLOCK_BYTES) {
      flush();
    }
  }

  /** Removes a document's entry, which must not be in a block. */
  void remove(String id, byte[] previous) {
    ChunkedRecords.clear(transaction, singles.key(id), previous.length);
  }

  /**
   * Removes all that a generation still has of purged documents. Their rows must be gone already,
   * so that no checkpoint has to change. The caller's transaction must conflict with any other that
   * forgets documents of the lane.
   */
  public static void forget(
      Transaction transaction, GenerationKeys generation, int lane, List<String> ids) {
    IdIndex index = new IdIndex(transaction, generation, lane);
    Reads reads = transaction.snapshot();
    PendingRead<List<RangeResult>> inBlocks =
        index.startBlocksOf(generation.database().isSplitByLane() ? ids : List.of());
    PendingRead<RangeResult> anyError =
        reads.startRange(RangeRead.first(generation.errors().range(), 1));
    Iterator<byte @Nullable []> entries =
        ChunkedRecords.ID_ENTRY
            .readAll(reads, ids.stream().map(id -> index.singles.key(id)).toList())
            .iterator();
    for (String id : ids) {
      byte[] entry = entries.next();
      if (entry != null) {
        index.remove(id, entry);
      }
      if (!anyError.get().rows().isEmpty()) {
        // A view that was removed while it was paused has left its errors behind.
        transaction.clear(generation.errors().child(id).range());
      }
    }
    Map<ByteBuffer, KeyValue> distinct = new LinkedHashMap<>();
    inBlocks
        .get()
        .forEach(
            found -> found.rows().forEach(row -> distinct.put(ByteBuffer.wrap(row.key()), row)));
    Set<String> forgotten = new HashSet<>(ids);
    distinct.values().forEach(stored -> index.removeFromBlock(stored, forgotten));
  }

  /** The block keeps its key, which is still at or above the ids of all of its entries. */
  private void removeFromBlock(KeyValue stored, Set<String> ids) {
    ByteReader reader = RecordType.ID_BLOCK.reader(stored.value());
    ByteWriter rest = RecordType.ID_BLOCK.writer(stored.value().length);
    int emptySize = rest.size();
    while (reader.position() < stored.value().length) {
      String id = reader.text();
      byte[] entry = reader.sized();
      if (!ids.contains(id)) {
        rest.text(id).sized(entry);
      }
    }
    if (rest.size() == emptySize) {
      transaction.clear(stored.key());
    } else if (rest.size() < stored.value().length) {
      transaction.set(stored.key(), rest.toArray());
    }
  }

  /** Writes the open block, if there is one. */
  void flush() {
    if (block != null) {
      transaction.setUnchecked(blocks.key(lastInBlock), block.toArray());
      block = null;
    }
  }
}
