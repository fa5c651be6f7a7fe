package io.viewstream.documents.document;

import static java.util.Objects.requireNonNull;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.documents.revision.RevisionTree;
import java.util.IdentityHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Caches the decoded revision trees of one batch of records, so that work on each leaf of a
 * document does not decode the whole tree again. A tree is far larger than its record, so the cache
 * keeps only the latest one and those with 8 leaves or more. Callers must not edit the trees, and
 * only one thread may use a cache.
 */
public final class TreeCache {
  private static final int MANY_LEAVES = 8;
  private static final int HEAP_BYTES_PER_STORED_BYTE = 12;

  private final IdentityHashMap<DocumentRecord, RevisionTree> wide = new IdentityHashMap<>();
  private long wideStoredBytes;
  private @Nullable DocumentRecord latestRecord;
  private @Nullable RevisionTree latestTree;

  public RevisionTree treeOf(DocumentRecord record) {
    if (record.leaves().size() >= MANY_LEAVES) {
      return wide.computeIfAbsent(record, this::decodeWide);
    }
    if (!record.equals(latestRecord)) {
      latestTree = record.tree();
      latestRecord = record;
    }
    return requireNonNull(latestTree);
  }

  /**
   * Only the trees that are cached already count against the request budget, so that a request can
   * always read one document, however large its tree is.
   */
  private RevisionTree decodeWide(DocumentRecord record) {
    RequestBudget.reserveTemporary(HEAP_BYTES_PER_STORED_BYTE * wideStoredBytes);
    wideStoredBytes += record.stored().length;
    return record.tree();
  }
}
