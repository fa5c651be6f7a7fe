package io.viewstream.index.catalog;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.KeyRange;
import io.viewstream.store.Transaction;
import java.util.Collection;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Changes the list of one index's views within one transaction. The changes are collected, and
 * {@link #save} then pauses or resumes what has lost or gained users. So a view that one design
 * document gives up and another takes is never paused.
 */
final class IndexEditor {
  /**
   * A paused view is resumed only if it has missed at most this many changes, and is built anew
   * otherwise. The whole index goes over those changes again, and queries of its other views wait
   * for that. The limit also ends the retries of a transaction that busy workers keep from setting
   * their checkpoints back.
   */
  private static final int MAX_MISSED_CHANGES = 10_000;

  private final IndexLifecycle indexes;
  private final Transaction transaction;
  private final DatabaseKeys keys;
  private final String id;
  private final boolean wasPaused;

  /** The views by number. */
  private final SortedMap<Integer, StoredView> views = new TreeMap<>();

  /** The signatures of the definitions that are stored with the index. */
  private final Set<String> definitions = new HashSet<>();

  private int nextNumber;
  private boolean changed;
  private @Nullable List<Checkpoint> checkpoints;

  IndexEditor(IndexLifecycle indexes, String id, IndexViews list) {
    this.indexes = indexes;
    this.transaction = indexes.transaction();
    this.keys = indexes.keys();
    this.id = id;
    this.wasPaused = indexes.read(id).users() == 0;
    this.nextNumber = list.nextNumber();
    for (StoredView view : list.views()) {
      views.put(view.location().number(), view);
      definitions.add(view.location().definition());
    }
  }

  String id() {
    return id;
  }

  Collection<StoredView> views() {
    return views.values();
  }

  StoredView view(ViewLocation location) {
    return Objects.requireNonNull(views.get(location.number()));
  }

  /** Whether the index had no users when the transaction began. */
  boolean wasPaused() {
    return wasPaused;
  }

  /** Returns the active generation's checkpoints. */
  List<Checkpoint> checkpoints() {
    if (checkpoints == null) {
      checkpoints = indexes.checkpoints(indexes.read(id).active());
    }
    return checkpoints;
  }

  /** Drops what the first build has done so far, so that new slots can be added. */
  void startOver(Database database, String designId) {
    indexes.startOver(database, designId, id);
    checkpoints = null;
  }

  /** Records that the index has the rows of each of its views, so that equal views find them. */
  void register() {
    views.values().forEach(view -> register(view.signature()));
    changed = true;
  }

  private void register(ViewSignature signature) {
    transaction.set(
        keys.viewIndex(signature.rows()), RecordType.VIEW_INDEX.writer(16).text(id).toArray());
  }

  /**
   * Adds a view without users.
   *
   * @param slot the slot that has its rows already. Without one it gets a new slot, which is
   *     possible only while the build has not begun, or for a chained view.
   * @param source the source of a chained view, which must be in this index
   */
  ViewLocation add(
      String designId,
      IndexDefinition definition,
      int ordinal,
      ViewSignature signature,
      OptionalInt slot,
      Optional<ViewLocation> source) {
    int number = nextNumber++;
    ViewLocation location =
        new ViewLocation(id, number, slot.orElse(number), definition.signature(), ordinal, source);
    if (definitions.add(definition.signature())) {
      definition.save(transaction, keys, id);
    }
    if (slot.isEmpty()) {
      register(signature);
      source.ifPresent(this::startChainedBuild);
    } else if (!signature.whole().equals(signature.rows())) {
      // No worker may write these rows soon, so the refresher must be told of the new reduce here.
      generations()
          .forEach(
              each -> transaction.set(location.buckets(each).dueMark(), IndexLifecycle.PRESENT));
    }
    put(new StoredView(location, signature, designId, 0, Optional.empty()));
    return location;
  }

  /** The source's refresher builds the view, and the end of that ends the generation's build. */
  private void startChainedBuild(ViewLocation source) {
    for (GenerationKeys generation : generations()) {
      transaction.set(source.buckets(generation).dueMark(), IndexLifecycle.PRESENT);
      transaction.set(indexes.buildKey(generation.number()), IndexLifecycle.PRESENT);
    }
  }

  /** Gives a view the names by which log lines call it. */
  void rename(ViewLocation location, String designId, ViewSignature signature) {
    StoredView view = view(location);
    put(new StoredView(view.location(), signature, designId, view.users(), view.pause()));
  }

  void addUsers(ViewLocation location, int count) {
    StoredView view = view(location);
    put(view.withUsers(view.users() + count));
  }

  /** Resumes a paused view if it can catch up quickly, and removes it otherwise. */
  void resumeOrRemove(StoredView view) {
    StoredView.Pause pause = view.pause().orElseThrow();
    IndexRecord record = indexes.read(id);
    if (!record.generations().equals(List.of(pause.generation()))
        || pause.through().isEmpty()
        || indexedChanges() - pause.changes() > indexes.environment().limit(MAX_MISSED_CHANGES)) {
      remove(view.location().number());
      return;
    }
    indexes.rewind(pause.generation(), pause.through());
    checkpoints = null;
    transaction.clear(UnusedEntry.key(keys, view.location()));
    put(view.withPause(Optional.empty()));
  }

  /** Removes a view and its buckets. Its rows go too, unless another view has the same slot. */
  void remove(int number) {
    StoredView view = Objects.requireNonNull(views.remove(number));
    ViewLocation location = view.location();
    boolean lastOfSlot = !hasOtherInSlot(location);
    Optional<ViewLocation> unreadSource =
        location
            .source()
            .filter(
                unused ->
                    views().stream()
                        .noneMatch(other -> other.location().source().equals(location.source())));
    for (GenerationKeys generation : generations()) {
      location.buckets(generation).ranges().forEach(transaction::clear);
      unreadSource.stream()
          .flatMap(source -> source.buckets(generation).chainQueues().stream())
          .forEach(queue -> transaction.clear(KeyRange.startingWith(queue.prefix())));
      if (lastOfSlot) {
        generation.slot(location.slot()).forEach(transaction::clear);
      }
    }
    transaction.clear(UnusedEntry.key(keys, location));
    unregister(List.of(view.signature().rows()));
    changed = true;
  }

  /** Prepares for the removal of the whole index. Nothing is left to save afterwards. */
  void removeAllViews() {
    List<String> rows = views.values().stream().map(view -> view.signature().rows()).toList();
    views.clear();
    unregister(rows);

    changed = false;
  }

  /** Clears the keys that lead equal views here, for those of the rows that are gone. */
  private void unregister(List<String> rowSignatures) {
    List<byte[]> gone =
        rowSignatures.stream()
            .filter(
                rows -> views().stream().noneMatch(view -> view.signature().rows().equals(rows)))
            .map(keys::viewIndex)
            .toList();
    Iterator<byte @Nullable []> stored = transaction.getAll(gone).iterator();
    for (byte[] key : gone) {
      byte[] index = stored.next();
      if (index != null && RecordType.VIEW_INDEX.reader(index).text().equals(id)) {
        transaction.clear(key);
      }
    }
  }

  /**
   * Stores the changes under a new revision, which fences the writers that have the old list, and
   * tells the workers. If no view has users, the index is paused as a whole, and its views stay in
   * step with its checkpoints.
   */
  void save() {
    if (!changed) {
      return;
    }
    int users = views.values().stream().mapToInt(StoredView::users).sum();
    if (users > 0) {
      List.copyOf(views.values()).stream()
          .filter(view -> view.users() == 0 && view.pause().isEmpty())
          .forEach(this::pauseOrRemove);
    }
    views.values().forEach(view -> definitions.remove(view.location().definition()));
    definitions.forEach(unused -> IndexDefinition.clear(transaction, keys, id, unused));
    new IndexViews(nextNumber, List.copyOf(views.values())).save(transaction, keys, id);
    indexes.read(id).withNextRevision().save(transaction, keys, id);
    indexes.setUsers(id, users);
    indexes.outbox().announceAssignments(keys.id());
  }

  /**
   * Only rows that came from documents are worth keeping. Buckets and chained views can be computed
   * from them again.
   */
  private void pauseOrRemove(StoredView view) {
    if (view.location().isChained() || hasOtherInSlot(view.location())) {
      remove(view.location().number());
      return;
    }
    List<Sequence> through =
        Checkpoint.areBuilt(checkpoints())
            ? checkpoints().stream().map(Checkpoint::completeThrough).toList()
            : List.of();
    long generation = indexes.read(id).active();
    put(view.withPause(Optional.of(new StoredView.Pause(generation, through, indexedChanges()))));
    transaction.set(UnusedEntry.key(keys, view.location()), UnusedEntry.value(indexes.now()));
  }

  private boolean hasOtherInSlot(ViewLocation location) {
    return views.values().stream()
        .map(StoredView::location)
        .anyMatch(other -> other.slot() == location.slot() && other.number() != location.number());
  }

  private long indexedChanges() {
    return checkpoints().stream().mapToLong(Checkpoint::changes).sum();
  }

  private List<GenerationKeys> generations() {
    return indexes.read(id).generations().stream().map(keys::generation).toList();
  }

  private void put(StoredView view) {
    views.put(view.location().number(), view);
    changed = true;
  }
}
