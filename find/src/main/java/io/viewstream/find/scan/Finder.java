package io.viewstream.find.scan;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.mango.index.FieldIndex;
import io.viewstream.mango.index.QueryDesigns;
import io.viewstream.mango.plan.NamedIndex;
import io.viewstream.mango.request.FindQuery;
import io.viewstream.query.freshness.IndexReaders;
import io.viewstream.store.Reads;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Opens queries, and holds what all of a node's Mango queries share. It is thread-safe. */
public final class Finder {
  private static final int MAX_CACHED_DEFINITION_BYTES = 1_000_000;

  private record Parsed(List<FieldIndex> indexes, boolean partitioned, int bytes) {}

  private final Namespace namespace;
  private final IndexReaders readers;
  private final PlanningCache planning;

  /** The key is the signature, which is a digest of the definition, so no entry gets stale. */
  private final Cache<String, Parsed> definitions =
      Caffeine.newBuilder()
          .maximumWeight(MAX_CACHED_DEFINITION_BYTES)
          .<String, Parsed>weigher((signature, parsed) -> parsed.bytes)
          .build();

  public Finder(Namespace namespace, IndexReaders readers) {
    this.namespace = namespace;
    this.readers = readers;
    this.planning = new PlanningCache(namespace.environment());
  }

  /** All its reads are hints, so a node that has seen the database's indexes reads nothing yet. */
  public DatabaseIndexes indexesOf(DatabaseReference reference) {
    return namespace.transactor().readHinted(reads -> readIndexes(reads, reference));
  }

  private DatabaseIndexes readIndexes(Reads reads, DatabaseReference reference) {
    Database database = reference.resolve(reads, namespace);
    Map<NamedIndex, DatabaseIndexes.Opened> opened = new LinkedHashMap<>();
    DesignViews.readAll(reads, database.keys())
        .forEach(
            (designId, design) -> {
              if (design.kind().equals(QueryDesigns.LANGUAGE)) {
                for (DesignViews.NamedView view : design.views()) {
                  ViewLocation location = view.current().location();
                  Parsed parsed = definitionAt(reads, database, location);
                  opened.put(
                      new NamedIndex(
                          designId,
                          view.name(),
                          parsed.indexes.get(location.ordinal()),
                          view.current().bookmarkSignature(),
                          parsed.partitioned),
                      new DatabaseIndexes.Opened(
                          location,
                          IndexRecord.read(reads, database.keys(), location.index()).orElseThrow(),
                          readers.open(reads, database, designId, List.of(location))));
                }
              }
            });
    return new DatabaseIndexes(database, opened);
  }

  private Parsed definitionAt(Reads reads, Database database, ViewLocation location) {
    Parsed parsed = definitions.getIfPresent(location.definition());
    if (parsed == null) {
      IndexDefinition stored = readers.definition(reads, database, location);
      parsed =
          new Parsed(
              QueryDesigns.indexesOf(stored), stored.partitioned(), stored.canonical().length);
      definitions.put(location.definition(), parsed);
    }
    return parsed;
  }

  /**
   * Begins a query. It reads nothing.
   *
   * @param pinned the indexes of the plan that a bookmark comes from, if there is one
   * @param tick is called for each row that the query examines, and may throw to end it
   */
  public Search open(
      DatabaseIndexes indexes, FindQuery query, Optional<List<NamedIndex>> pinned, Runnable tick) {
    return new Search(
        new IndexAccess(namespace, readers, indexes, query.in(indexes.database().keys())),
        planning,
        pinned,
        tick);
  }
}
