package io.viewstream.find.scan;

import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.ViewCounts;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.Optional;
import java.util.Set;

/**
 * Says where the rows of one index are in the store.
 *
 * @param buckets the keys of their stored counts
 * @param generation empty for {@code _all_docs}
 */
record StoredRows(
    Subspace rows, ReduceKeys buckets, Optional<GenerationKeys> generation, int slot) {
  static StoredRows ofDocuments(DatabaseKeys database) {
    return new StoredRows(database.byId(), database.documentBuckets(), Optional.empty(), 0);
  }

  static StoredRows of(GenerationKeys generation, ViewLocation location) {
    return new StoredRows(
        generation.rows(location.slot()),
        location.buckets(generation),
        Optional.of(generation),
        location.slot());
  }

  /**
   * Starts to read whether the index lacks documents that could not be indexed. Most generations
   * have no such document at all, and one read shows that.
   */
  PendingRead<Boolean> startIsIncomplete(Reads reads) {
    if (generation.isEmpty()) {
      return () -> false;
    }
    PendingRead<RangeResult> anyError =
        reads.startRange(RangeRead.first(generation.get().errors().range(), 1));
    return () ->
        !anyError.get().rows().isEmpty()
            && ViewCounts.read(reads, generation.get(), Set.of(slot))
                    .get(slot, GenerationKeys.Statistic.ERRORS)
                > 0;
  }
}
