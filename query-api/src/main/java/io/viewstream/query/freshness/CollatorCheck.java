package io.viewstream.query.freshness;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.catalog.CollatorVersions;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.store.Reads;

/**
 * Refuses to query a generation that another collator sorted. A generation's collator never
 * changes, so only the first query of each costs a read.
 */
public final class CollatorCheck {
  private static final int MAX_REMEMBERED = 20_000;

  private record Generation(long databaseId, long number) {}

  private final Cache<Generation, Boolean> passed =
      Caffeine.newBuilder().maximumSize(MAX_REMEMBERED).build();

  /** The generation must exist. */
  public void require(Reads reads, GenerationKeys keys) {
    Generation generation = new Generation(keys.database().id(), keys.number());
    if (passed.getIfPresent(generation) == null) {
      CollatorVersions.requireOwn(reads, keys, GenerationMetadata.read(reads, keys).orElseThrow());
      passed.put(generation, true);
    }
  }
}
