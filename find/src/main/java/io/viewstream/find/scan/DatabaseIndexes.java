package io.viewstream.find.scan;

import io.viewstream.documents.document.Database;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.mango.plan.NamedIndex;
import io.viewstream.query.freshness.IndexReader;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** The Mango indexes that a database had when a request began. It is for one thread. */
public final class DatabaseIndexes {
  record Opened(ViewLocation location, IndexRecord record, IndexReader reader) {}

  private final Database database;
  private final Map<NamedIndex, Opened> indexes;

  /** {@code indexes} are in the order of their names. */
  DatabaseIndexes(Database database, Map<NamedIndex, Opened> indexes) {
    this.database = database;
    this.indexes = indexes;
  }

  public Database database() {
    return database;
  }

  /** Returns the indexes with {@code _all_docs} first. */
  public List<NamedIndex> all() {
    return Stream.concat(Stream.of(NamedIndex.ALL_DOCS), indexes.keySet().stream()).toList();
  }

  Opened opened(NamedIndex index) {
    return Objects.requireNonNull(indexes.get(index));
  }
}
