package io.viewstream.index.kind;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Reads the entries of one lane's ID index, within one transaction. An entry either has a key of
 * its own, which takes precedence, or lies in a block that a build has written.
 */
public final class IdIndexReader {
  private static final int MAX_BLOCKS_READ_AT_ONCE = 50;

  private final Reads reads;
  private final Subspace singles;
  private final Subspace blocks;

  public IdIndexReader(Reads reads, GenerationKeys generation, int lane) {
    this.reads = reads;
    this.singles = generation.idIndex(lane);
    this.blocks = generation.idBlocks(lane);
  }

  /**
   * Starts reads of the documents' entries, and gives those that exist by id. For a few documents
   * it reads their blocks at once, which saves a round trip. For many, it reads only the blocks of
   * those that turn out to have no key of their own.
   */
  public PendingRead<Map<String, byte[]>> start(boolean hasBlocks, List<String> ids) {
    PendingRead<List<byte @Nullable []>> single =
        ChunkedRecords.ID_ENTRY.startGroups(
            reads,
            ids.isEmpty() ? List.of() : List.of(ids.stream().map(id -> singles.key(id)).toList()));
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
        // In order, neighbouring reads find the store's blocks still at hand.
        Collections.sort(missing);
        entries.putAll(startInBlocks(missing).get());
      }
      return entries;
    };
  }

  /** Starts to read, for each id, the only block that may have it. */
  public PendingRead<List<RangeResult>> startBlocksOf(List<String> ids) {
    return reads.startRanges(
        ids.stream().map(id -> RangeRead.first(blocks.range().from(blocks.key(id)), 1)).toList());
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
      if (Arrays.equals(reader.sized(), id)) {
        return reader.sized();
      }
      reader.skip(reader.count());
    }
    return null;
  }
}
