package io.viewstream.indexer.commit;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IdIndexReader;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.nio.ByteBuffer;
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

  private final Transaction transaction;
  private final GenerationKeys generation;
  private final IdIndexReader reader;
  private final Subspace singles;
  private final Subspace blocks;
  private @Nullable ByteWriter block;
  private String lastInBlock = "";

  IdIndex(Transaction transaction, GenerationKeys generation, int lane) {
    this.transaction = transaction;
    this.generation = generation;
    this.reader = new IdIndexReader(transaction.snapshot(), generation, lane);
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

  /** Starts snapshot reads of the documents' entries, and gives those that exist by id. */
  PendingRead<Map<String, byte[]>> start(Checkpoint checkpoint, List<String> ids) {
    return reader.start(hasBlocksAt(checkpoint), ids);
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
   * Removes the entries of purged documents. Their rows must be gone already, so that no checkpoint
   * has to change. The caller's transaction must conflict with any other that forgets documents of
   * the lane.
   */
  public static void forget(
      Transaction transaction, GenerationKeys generation, int lane, List<String> ids) {
    IdIndex index = new IdIndex(transaction, generation, lane);
    Reads reads = transaction.snapshot();
    PendingRead<List<RangeResult>> inBlocks =
        index.reader.startBlocksOf(generation.database().isSplitByLane() ? ids : List.of());

    Iterator<byte @Nullable []> entries =
        ChunkedRecords.ID_ENTRY
            .readAll(reads, ids.stream().map(id -> index.singles.key(id)).toList())
            .iterator();
    for (String id : ids) {
      byte[] entry = entries.next();
      if (entry != null) {
        index.remove(id, entry);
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
    ByteReader entries = RecordType.ID_BLOCK.reader(stored.value());
    ByteWriter rest = RecordType.ID_BLOCK.writer(stored.value().length);
    int emptySize = rest.size();
    while (entries.position() < stored.value().length) {
      String id = entries.text();
      byte[] entry = entries.sized();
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
