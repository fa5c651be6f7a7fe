package io.viewstream.index.catalog;

import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.DesignViews.NamedView;
import io.viewstream.index.catalog.DesignViews.Version;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Writes the {@link DesignViews} records of one transaction, and keeps the count of each stored
 * view's users in step with them. It also decides how long a view keeps its previous definition.
 */
final class ViewAssignments {
  private final IndexLifecycle indexes;
  private final IndexEditors editors;
  private final Transaction transaction;
  private final DatabaseKeys keys;

  ViewAssignments(IndexLifecycle indexes) {
    this.indexes = indexes;
    this.editors = new IndexEditors(indexes);
    this.transaction = indexes.transaction();
    this.keys = indexes.keys();
  }

  /**
   * Gives design documents their definitions, by id. An empty definition leaves one without views.
   *
   * @param byUpgrade whether every query goes on using a view's previous definition while it lasts
   */
  void assign(
      Database database,
      Map<String, Optional<IndexDefinition>> definitions,
      Function<IndexDefinition, List<ViewSignature>> signatures,
      boolean byUpgrade) {
    // All old indexes are opened first, so that a view is found wherever it moves to.
    Map<String, Optional<DesignViews>> old = new HashMap<>();
    for (String designId : definitions.keySet()) {
      Optional<DesignViews> before = DesignViews.read(transaction, keys, designId);
      before.stream()
          .flatMap(DesignViews::locations)
          .forEach(location -> editors.openOrConvert(location.index(), signatures));
      old.put(designId, before);
    }
    ViewPlacement placement = new ViewPlacement(indexes, editors, database, signatures);
    definitions.forEach(
        (designId, definition) -> {
          Optional<DesignViews> before = Objects.requireNonNull(old.get(designId));
          Optional<DesignViews> after =
              definition.map(
                  given ->
                      redefine(
                          designId, before, given, signatures.apply(given), placement, byUpgrade));
          replace(designId, before, after);
        });
    editors.saveAll();
    for (IndexEditor index : editors.opened()) {
      if (index.wasPaused()) {
        index.views().stream()
            .filter(view -> view.users() > 0)
            .findFirst()
            .ifPresent(
                view ->
                    new IndexUpgrades(indexes)
                        .migrateResumed(database, view.designId(), index.id()));
      }
    }
  }

  private DesignViews redefine(
      String designId,
      Optional<DesignViews> before,
      IndexDefinition definition,
      List<ViewSignature> signatures,
      ViewPlacement placement,
      boolean byUpgrade) {
    Iterator<ViewLocation> locations = placement.place(designId, definition, signatures).iterator();
    List<NamedView> views = new ArrayList<>();
    for (ViewSignature signature : signatures) {
      ViewLocation placed = locations.next();
      Optional<NamedView> old = before.flatMap(design -> design.view(signature.name()));
      Optional<ViewSignature> was = old.map(view -> stored(view.current().location()).signature());
      if (was.filter(each -> each.whole().equals(signature.whole())).isPresent()) {
        views.add(old.orElseThrow());
        continue;
      }
      editors.open(placed.index()).rename(placed, designId, signature);
      boolean sameRows = was.filter(each -> each.rows().equals(signature.rows())).isPresent();
      Version current =
          new Version(
              placed,
              sameRows ? old.orElseThrow().current().bookmarkSignature() : signature.rows());
      Optional<Version> previous =
          old.flatMap(this::lastComplete).filter(last -> !canReplace(placed, last.location()));
      if (previous.isPresent()) {
        // The end of this build releases the previous definition, also if the index only has to
        // catch up.
        transaction.set(
            indexes.buildKey(indexes.read(placed.index()).active()), IndexLifecycle.PRESENT);
      }
      views.add(new NamedView(signature.name(), current, previous, byUpgrade));
    }
    return new DesignViews(definition.kind(), definition.signature(), views);
  }

  /**
   * Releases the previous definitions of the views in an index, as far as the index can replace
   * them. Returns whether none is left.
   */
  boolean releasePrevious(String index) {
    boolean noneLeft = true;
    for (Map.Entry<String, DesignViews> user :
        DesignViews.readUsersOf(transaction, keys, index).entrySet()) {
      DesignViews before = user.getValue();
      List<NamedView> views = new ArrayList<>();
      for (NamedView view : before.views()) {
        ViewLocation current = view.current().location();
        boolean waits = current.index().equals(index) && view.previous().isPresent();
        boolean ready = waits && canReplace(current, view.previous().orElseThrow().location());
        noneLeft &= ready || !waits;
        views.add(ready ? new NamedView(view.name(), view.current()) : view);
      }
      if (!views.equals(before.views())) {
        DesignViews after = new DesignViews(before.kind(), before.signature(), views);
        replace(user.getKey(), Optional.of(before), Optional.of(after));
      }
    }
    editors.saveAll();
    return noneLeft;
  }

  private Optional<Version> lastComplete(NamedView view) {
    return Stream.concat(Stream.of(view.current()), view.previous().stream())
        .filter(each -> Checkpoint.areBuilt(editors.open(each.location().index()).checkpoints()))
        .filter(each -> !isUnbuiltChained(each.location()))
        .findFirst();
  }

  /** The checkpoints of a paused index may say that it is live, but it has missed changes. */
  private boolean canReplace(ViewLocation next, ViewLocation old) {
    IndexEditor index = editors.open(next.index());
    return !index.wasPaused()
        && !isUnbuiltChained(next)
        && Checkpoint.canReplace(index.checkpoints(), editors.open(old.index()).checkpoints());
  }

  private boolean isUnbuiltChained(ViewLocation view) {
    return view.isChained()
        && !ChainedBuild.startRead(
                transaction.snapshot(), keys.generation(indexes.read(view.index()).active()), view)
            .get()
            .finished();
  }

  private StoredView stored(ViewLocation location) {
    return editors.open(location.index()).view(location);
  }

  /** Stores a design document's record, and counts the uses that it gains and loses. */
  private void replace(String designId, Optional<DesignViews> before, Optional<DesignViews> after) {
    if (before.isEmpty() && after.isEmpty()) {
      return;
    }
    Map<ViewLocation, Integer> gained = new LinkedHashMap<>();
    for (ViewLocation location : before.stream().flatMap(DesignViews::locations).toList()) {
      gained.merge(location, -1, Integer::sum);
      transaction.clear(keys.indexUsers(location.index()).key(designId));
    }
    for (ViewLocation location : after.stream().flatMap(DesignViews::locations).toList()) {
      gained.merge(location, 1, Integer::sum);
      transaction.set(keys.indexUsers(location.index()).key(designId), IndexLifecycle.PRESENT);
    }
    gained.values().removeIf(count -> count == 0);
    gained.forEach((location, count) -> editors.open(location.index()).addUsers(location, count));

    byte[] key = keys.designViews().key(designId);
    transaction.clear(keys.designs().key(designId));
    transaction.clear(new Subspace(key).range());
    after.ifPresent(
        views -> ChunkedRecords.DESIGN_VIEWS.write(transaction, key, views.encode(), 0));
  }
}
