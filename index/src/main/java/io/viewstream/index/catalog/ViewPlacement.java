package io.viewstream.index.catalog;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Decides where the views of the design documents that one transaction saves are stored. A view
 * that equals a stored one uses that. One that differs only in its reduce uses the same rows. The
 * others must be built, and as many as possible go into one index, so that they share a scan. A
 * chained view goes into the index of its source.
 */
final class ViewPlacement {
  /** New views join a build that began at most this long ago, which then starts over. */
  private static final Duration JOIN_WINDOW = Duration.ofSeconds(2);

  /**
   * The build of a smaller database is not joined. A second scan of it costs next to nothing, and
   * views in separate indexes cannot slow each other down.
   */
  private static final int MIN_DOCUMENTS_TO_JOIN = 1000;

  /** Further design documents share an index only while it stays within these two limits. */
  private static final int MAX_SHARED_VIEWS = 200;

  private static final int MAX_SHARED_DEFINITION_BYTES = 2_000_000;

  /** An index whose build has not begun, with the size of its definitions. */
  private record Unbuilt(IndexEditor index, long definitionBytes) {}

  private final IndexLifecycle indexes;
  private final IndexEditors editors;
  private final Transaction transaction;
  private final DatabaseKeys keys;
  private final Database database;
  private final Function<IndexDefinition, List<ViewSignature>> signatures;

  /** For each group of views, the index that took the last new ones. */
  private final Map<String, Unbuilt> unbuilt = new HashMap<>();

  ViewPlacement(
      IndexLifecycle indexes,
      IndexEditors editors,
      Database database,
      Function<IndexDefinition, List<ViewSignature>> signatures) {
    this.indexes = indexes;
    this.editors = editors;
    this.transaction = indexes.transaction();
    this.keys = indexes.keys();
    this.database = database;
    this.signatures = signatures;
  }

  /** Returns the stored view for each view of the definition, in order. */
  List<ViewLocation> place(String designId, IndexDefinition definition, List<ViewSignature> views) {
    openCandidates(definition, views);
    Map<String, IndexEditor> targets = new HashMap<>();
    Map<String, ViewLocation> placed = new HashMap<>();
    // A chained view is placed in the first round that finds its source placed.
    while (placed.size() < views.size()) {
      for (int ordinal = 0; ordinal < views.size(); ordinal++) {
        ViewSignature view = views.get(ordinal);
        Optional<ViewLocation> source = view.source().map(placed::get);
        if (!placed.containsKey(view.name()) && source.isPresent() == view.source().isPresent()) {
          placed.put(view.name(), place(designId, definition, ordinal, view, source, targets));
        }
      }
    }
    return views.stream().map(view -> Objects.requireNonNull(placed.get(view.name()))).toList();
  }

  /** {@code targets} has the index that takes the definition's new views, for each group. */
  private ViewLocation place(
      String designId,
      IndexDefinition definition,
      int ordinal,
      ViewSignature view,
      Optional<ViewLocation> source,
      Map<String, IndexEditor> targets) {
    Optional<StoredView> found = findRows(view);
    if (found.isEmpty()) {
      IndexEditor target =
          source.isPresent()
              ? editors.open(source.get().index())
              : targets.computeIfAbsent(view.group(), group -> target(designId, definition, group));
      return target.add(designId, definition, ordinal, view, OptionalInt.empty(), source);
    }
    ViewLocation rows = found.get().location();
    return found.get().signature().whole().equals(view.whole())
        ? rows
        : editors
            .open(rows.index())
            .add(designId, definition, ordinal, view, OptionalInt.of(rows.slot()), rows.source());
  }

  /**
   * Opens the indexes that are known to have the rows of one of the views. An index of the first
   * feature level is known only by the signature of its whole definition.
   */
  private void openCandidates(IndexDefinition definition, List<ViewSignature> views) {
    PendingRead<byte @Nullable []> whole = transaction.startGet(keys.index(definition.signature()));
    for (byte[] stored :
        transaction.getAll(views.stream().map(view -> keys.viewIndex(view.rows())).toList())) {
      if (stored != null) {
        editors.open(RecordType.VIEW_INDEX.reader(stored).text());
      }
    }
    if (whole.get() != null) {
      editors.openOrConvert(definition.signature(), signatures);
    }
  }

  /**
   * Finds a stored view with the same rows, and resumes it if it is paused. It prefers one that is
   * in use, and then one with the same reduce. Several slots can have the same rows only if the
   * first feature level stored them.
   */
  private Optional<StoredView> findRows(ViewSignature wanted) {
    while (true) {
      Optional<StoredView> best =
          editors.opened().stream()
              .flatMap(index -> index.views().stream())
              .filter(view -> view.signature().rows().equals(wanted.rows()))
              .max(
                  Comparator.comparing((StoredView view) -> isKeptCurrent(view))
                      .thenComparing(view -> view.signature().whole().equals(wanted.whole())));
      if (best.isEmpty() || best.get().pause().isEmpty()) {
        return best;
      }
      editors.open(best.get().location().index()).resumeOrRemove(best.get());
    }
  }

  private boolean isKeptCurrent(StoredView view) {
    return view.pause().isEmpty() && !editors.open(view.location().index()).wasPaused();
  }

  /** Returns the index in which to build a design document's new views. */
  private IndexEditor target(String designId, IndexDefinition definition, String group) {
    Unbuilt target =
        Optional.ofNullable(unbuilt.get(group))
            .filter(last -> hasRoom(last, definition))
            .or(() -> joinRecentBuild(definition, group))
            .orElseGet(() -> new Unbuilt(editors.create(database, designId), 0));
    unbuilt.put(
        group, new Unbuilt(target.index, target.definitionBytes + definition.canonical().length));
    return target.index;
  }

  /**
   * Restarts the newest first build of the same group, if it has only just begun. That lets design
   * documents share a scan although they are saved by separate requests.
   */
  private Optional<Unbuilt> joinRecentBuild(IndexDefinition definition, String group) {
    List<Long> builds = indexes.builds();
    for (int newest = builds.size() - 1; newest >= 0; newest--) {
      long generation = builds.get(newest);
      GenerationMetadata build =
          GenerationMetadata.read(transaction, keys.generation(generation)).orElseThrow();
      if (build.documents() < indexes.environment().limit(MIN_DOCUMENTS_TO_JOIN)
          || Duration.between(build.started(), indexes.now()).abs().compareTo(JOIN_WINDOW) > 0) {
        break;
      }
      IndexRecord record = indexes.read(build.index());
      if (record.revision() == 0 || !record.generations().equals(List.of(generation))) {
        continue;
      }
      IndexEditor index = editors.open(build.index());
      if (index.views().stream().allMatch(view -> view.signature().group().equals(group))
          && isUnderHalfDone(index, build)) {
        Unbuilt joined = new Unbuilt(index, definitionBytes(index));
        if (hasRoom(joined, definition)) {
          index.startOver(database, build.designId());
          return Optional.of(joined);
        }
      }
    }
    return Optional.empty();
  }

  private static boolean isUnderHalfDone(IndexEditor index, GenerationMetadata build) {
    long scanned = index.checkpoints().stream().mapToLong(lane -> lane.counts().scanned()).sum();
    return !Checkpoint.areBuilt(index.checkpoints()) && 2 * scanned < build.documents();
  }

  private long definitionBytes(IndexEditor index) {
    return IndexDefinition.readAll(transaction, keys, index.id(), index.views()).values().stream()
        .mapToLong(definition -> definition.canonical().length)
        .sum();
  }

  private boolean hasRoom(Unbuilt target, IndexDefinition definition) {
    return target.index.views().size() + definition.viewNames().size()
            <= indexes.environment().limit(MAX_SHARED_VIEWS)
        && target.definitionBytes + definition.canonical().length <= MAX_SHARED_DEFINITION_BYTES;
  }
}
