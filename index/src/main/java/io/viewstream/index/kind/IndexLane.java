package io.viewstream.index.kind;

import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.catalog.CollatorVersions;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.IndexViews;
import io.viewstream.index.catalog.StoredView;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One lane of one generation of an index: the unit that a worker builds and keeps current.
 *
 * @param revision the index's revision when {@code views} was read
 * @param views all views of the index, of which at least one is not paused
 * @param loggedSlots the slots whose row changes must be logged
 */
public record IndexLane(
    GenerationKeys keys,
    int lane,
    GenerationMetadata metadata,
    long revision,
    List<IndexedView> views,
    List<Integer> loggedSlots) {

  /**
   * Reads the generation's metadata and its index's views. The result is empty if the generation
   * was removed. Throws {@code service_unavailable} if the generation was sorted by a collator
   * other than this process's.
   */
  public static Optional<IndexLane> read(Reads reads, GenerationKeys keys, int lane) {
    Optional<GenerationMetadata> found = GenerationMetadata.read(reads, keys);
    found.ifPresent(metadata -> CollatorVersions.requireOwn(reads, keys, metadata));
    return found.map(
        metadata -> {
          DatabaseKeys database = keys.database();
          IndexRecord record = IndexRecord.read(reads, database, metadata.index()).orElseThrow();
          List<IndexedView> views =
              record.revision() == 0
                  ? viewsOfWholeDesign(reads, database, metadata)
                  : listedViews(reads, database, metadata);
          return new IndexLane(
              keys, lane, metadata, record.revision(), views, record.loggedSlotsOf(keys.number()));
        });
  }

  private static List<IndexedView> viewsOfWholeDesign(
      Reads reads, DatabaseKeys keys, GenerationMetadata metadata) {
    String index = metadata.index();
    IndexDefinition definition = IndexDefinition.read(reads, keys, index, index);
    List<IndexedView> views = new ArrayList<>();
    for (String name : definition.viewNames()) {
      ViewLocation location = ViewLocation.inWholeDesign(index, views.size());
      views.add(new IndexedView(location, definition, metadata.label(), name, /* paused= */ false));
    }
    return views;
  }

  private static List<IndexedView> listedViews(
      Reads reads, DatabaseKeys keys, GenerationMetadata metadata) {
    List<StoredView> stored = IndexViews.read(reads, keys, metadata.index()).views();
    Map<String, IndexDefinition> definitions =
        IndexDefinition.readAll(reads, keys, metadata.index(), stored);
    return stored.stream()
        .map(
            view ->
                new IndexedView(
                    view.location(),
                    Objects.requireNonNull(definitions.get(view.location().definition())),
                    metadata.databaseName() + "/" + view.designId(),
                    view.signature().name(),
                    view.pause().isPresent()))
        .toList();
  }

  public DatabaseKeys database() {
    return keys.database();
  }

  /** Returns the name of the index's kind. */
  public String kind() {
    return views.get(0).definition().kind();
  }

  /** Returns another lane of the same generation. */
  public IndexLane inLane(int other) {
    return new IndexLane(keys, other, metadata, revision, views, loggedSlots);
  }

  /**
   * Returns the views whose rows must be computed from documents: one for each slot that is neither
   * paused nor chained.
   */
  public List<IndexedView> slots() {
    return slotsFrom(Optional.empty());
  }

  /** Returns one view for each slot that is computed from the groups of a view. */
  public List<IndexedView> slotsChainedTo(ViewLocation source) {
    return slotsFrom(Optional.of(source));
  }

  private List<IndexedView> slotsFrom(Optional<ViewLocation> source) {
    Set<Integer> seen = new HashSet<>();
    return views.stream()
        .filter(view -> view.location().source().equals(source))
        .filter(view -> !view.paused() && seen.add(view.slot()))
        .toList();
  }

  /** Returns the key of the index's record, which a transaction that writes rows must read. */
  public byte[] recordKey() {
    return database().index(metadata.index());
  }

  /**
   * Whether {@link #views} and {@link #loggedSlots} are still right, given the value of {@link
   * #recordKey}.
   */
  public boolean isCurrent(byte @Nullable [] record) {
    if (record == null) {
      return false;
    }
    IndexRecord index = IndexRecord.decode(record);
    return index.revision() == revision && index.loggedSlotsOf(keys.number()).equals(loggedSlots);
  }
}
