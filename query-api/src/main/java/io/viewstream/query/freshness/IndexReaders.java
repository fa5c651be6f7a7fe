package io.viewstream.query.freshness;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.SequenceFormat;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.index.catalog.CollatorVersions;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.index.counts.RowCounter;
import io.viewstream.store.Reads;
import io.viewstream.store.Transactor;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** Opens an {@link IndexReader} for each request, and holds what a node's readers share. */
public final class IndexReaders {
  public static final Setting<Duration> STALL_TIMEOUT =
      Setting.duration(
          "views",
          "stall_timeout",
          "30s",
          "How long a query waits for an index that makes no progress, before it answers 503.");

  private static final int MAX_REMEMBERED_GENERATIONS = 20_000;

  private static final int MAX_CACHED_DEFINITION_BYTES = 4_000_000;

  private record Generation(long databaseId, long number) {}

  private final Namespace namespace;
  private final IndexUpdater updater;
  private final Duration stallTimeout;
  private final BucketSizes bucketSizes;

  /** The generations that are known to have been sorted by this node's collator. */
  private final Cache<Generation, Boolean> sortedByOwnCollator =
      Caffeine.newBuilder().maximumSize(MAX_REMEMBERED_GENERATIONS).build();

  /** The key is the signature, which is a digest of the definition, so no entry gets stale. */
  private final Cache<String, IndexDefinition> definitions =
      Caffeine.newBuilder()
          .maximumWeight(MAX_CACHED_DEFINITION_BYTES)
          .<String, IndexDefinition>weigher(
              (signature, definition) -> definition.canonical().length)
          .build();

  public IndexReaders(Namespace namespace, IndexUpdater updater, Settings settings) {
    this.namespace = namespace;
    this.updater = updater;
    this.stallTimeout = settings.get(STALL_TIMEOUT);
    this.bucketSizes = BucketSizes.from(settings);
  }

  SequenceFormat sequenceFormat() {
    return namespace.sequenceFormat();
  }

  /** Reads a design document's record. On a node that has seen it, that takes one key or two. */
  public Optional<DesignViews> design(Reads reads, Database database, String designId) {
    return DesignViews.read(
        reads, database.keys(), designId, view -> definition(reads, database, view));
  }

  /** Returns the definition that has a view. The node reads each definition only once. */
  public IndexDefinition definition(Reads reads, Database database, ViewLocation view) {
    IndexDefinition definition = definitions.getIfPresent(view.definition());
    if (definition == null) {
      definition = view.readDefinition(reads, database.keys());
      definitions.put(definition.signature(), definition);
    }
    return definition;
  }

  /**
   * Opens the index that holds some views.
   *
   * @param reads those in which the views were found. They should be hints.
   * @param designId the design document that errors name
   * @param views at least one, all in the same index
   */
  public IndexReader open(
      Reads reads, Database database, String designId, List<ViewLocation> views) {
    IndexRecord record =
        IndexRecord.read(reads, database.keys(), views.get(0).index()).orElseThrow();
    return new IndexReader(this, database, designId, views, record.revision());
  }

  /** Returns a counter of rows, for one query. */
  public RowCounter newCounter() {
    return new RowCounter(namespace, bucketSizes);
  }

  Transactor transactor() {
    return namespace.transactor();
  }

  IndexUpdater updater() {
    return updater;
  }

  Duration stallTimeout() {
    return stallTimeout;
  }

  /**
   * Throws if another collator sorted the generation, which must exist. A generation's collator
   * never changes, so only the node's first query of each generation reads the store for this.
   */
  void requireOwnCollator(Reads reads, GenerationKeys keys) {
    Generation generation = new Generation(keys.database().id(), keys.number());
    if (sortedByOwnCollator.getIfPresent(generation) == null) {
      CollatorVersions.requireOwn(reads, keys, GenerationMetadata.read(reads, keys).orElseThrow());
      sortedByOwnCollator.put(generation, true);
    }
  }
}
