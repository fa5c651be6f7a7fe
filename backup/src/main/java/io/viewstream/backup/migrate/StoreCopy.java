package io.viewstream.backup.migrate;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.document.DatabaseSummary;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Store;
import io.viewstream.store.StoreSnapshot;
import io.viewstream.store.Transactor;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Runs one migration: it copies the keys, verifies them, and makes the target ready for servers.
 */
public final class StoreCopy {
  /** One deployment's part of a store. It may be empty. */
  public record Place(Store store, String namespace) {
    private Keyspace keys() {
      return new Keyspace(namespace);
    }

    private Transactor transactor() {
      return new Transactor(store, keys().commitProofs().prefix(), new SimpleMeterRegistry());
    }

    private Namespace open() {
      return Namespace.open(store, namespace, Settings.DEFAULTS, new SimpleMeterRegistry());
    }
  }

  /** Hears how far the migration is. The numbers are documents. */
  public interface Listener {
    void copied(long done, long total);

    void verified(long done, long total);

    /** Gets a sentence for the operator. */
    void note(String text);
  }

  /** What the source holds. {@code documents} leaves out the deleted ones. */
  public record Totals(long databases, long documents, long deletedDocuments, int lanes) {
    /** Converts a count of {@link KeyMapper.Page#documentKeys} to documents. */
    private long documentsOf(long documentKeys) {
      double share = (double) documentKeys / Math.max(1, 3 * documents + 2 * deletedDocuments);
      return Math.round(documents * Math.min(1, share));
    }
  }

  private final Namespace source;
  private final boolean sourceIsShared;
  private final int minIncarnation;
  private final Listener listener;
  private final Totals totals;

  /**
   * Opens the source, and throws unless it can be migrated.
   *
   * @param sourceIsShared whether other processes can use the source while this one does
   * @param minIncarnation the highest incarnation that the source is known to have had
   */
  public StoreCopy(Place from, boolean sourceIsShared, int minIncarnation, Listener listener) {
    requireNoneUnfinished(from);
    if (from.transactor().read(reads -> reads.get(from.keys().meta()) == null)) {
      throw new StartupException(
          "There is no store in the namespace "
              + from.namespace
              + ". Check --namespace, --data and --fdb-cluster-file.");
    }
    this.source = from.open();
    this.sourceIsShared = sourceIsShared;
    this.minIncarnation = minIncarnation;
    this.listener = listener;
    requireStopped();
    this.totals = count(source);
  }

  /** Throws if a migration into this place has begun and not ended. */
  public static void requireNoneUnfinished(Place place) {
    if (place.transactor().read(reads -> reads.get(place.keys().incomingCopy()) != null)) {
      throw new StartupException(
          "The namespace %s is half migrated. Run the same `viewstream migrate` again, which goes on where it stopped."
              .formatted(place.namespace));
    }
  }

  public Totals totals() {
    return totals;
  }

  private static Totals count(Namespace namespace) {
    var sum = new AtomicReference<>(new Totals(0, 0, 0, namespace.lanes()));
    Scans.forEachDatabase(
        namespace,
        database -> {
          DatabaseSummary more =
              namespace
                  .transactor()
                  .read(reads -> DatabaseSummary.start(reads, database.keys()).get());
          sum.updateAndGet(
              so ->
                  new Totals(
                      so.databases + 1,
                      so.documents + more.liveDocuments(),
                      so.deletedDocuments + more.deletedDocuments(),
                      so.lanes));
        });
    return Objects.requireNonNull(sum.get());
  }

  private void requireStopped() {
    if (sourceIsShared) {
      RunningNodes.requireNone(source);
    }
  }

  /**
   * Throws unless the place's whole store is empty, or holds an unfinished copy of the source. It
   * only reads. This is for an embedded store, which no other deployment can use at the same time.
   */
  public void requireUnusedStore(Place to) {
    RangeRead any =
        RangeRead.first(new KeyRange(new byte[0], StoreSnapshot.ENGINE_KEYS.begin()), 1);
    if (to.transactor()
        .read(reads -> unfinishedCopy(reads, to).isEmpty() && !reads.range(any).rows().isEmpty())) {
      throw new StartupException(
          "The target is not empty: it has a store in another namespace. Choose another folder.");
    }
  }

  private Optional<CopyState> unfinishedCopy(Reads reads, Place to) {
    Optional<CopyState> state = CopyState.read(reads, to.keys());
    if (state.isEmpty() && !reads.range(RangeRead.first(to.keys().all(), 1)).rows().isEmpty()) {
      throw new StartupException(
          "The target is not empty: it has a store in the namespace %s. Choose another folder or namespace."
              .formatted(to.namespace));
    }
    if (state.isPresent()
        && !StoreMetadata.read(reads, to.keys()).storeId().equals(source.storeId())) {
      throw new StartupException(
          "The target's namespace %s is half migrated from another source. Finish that migration, or choose another folder or namespace."
              .formatted(to.namespace));
    }
    return state;
  }

  /** Migrates into a place, or goes on with an interrupted migration into it. */
  public void into(Place to, int lanes, IndexKinds kinds) {
    CopyState state = prepare(to, lanes, /* mayResume= */ true);
    if (state.cursor().length > 0) {
      listener.note("Resuming an interrupted migration.");
      if (copyAndFinish(to.open(), state, kinds)) {
        return;
      }
      listener.note("The source has changed since the migration began, so the copy starts over.");
      state = prepare(to, lanes, /* mayResume= */ false);
    }
    if (!copyAndFinish(to.open(), state, kinds)) {
      throw new StartupException(
          "The copy differs from the source, so no server will start on it. Make sure that nothing writes to the source, and run this again.");
    }
  }

  /**
   * Returns the state from which to go on. A new copy gets the newest feature level at once, so
   * that no older release, which would ignore the state, can start on it.
   */
  private CopyState prepare(Place to, int lanes, boolean mayResume) {
    int incarnation =
        Math.max(
            minIncarnation,
            source
                .transactor()
                .read(reads -> StoreMetadata.read(reads, source.keys()))
                .incarnation());
    return to.transactor()
        .write(
            transaction -> {
              Optional<CopyState> state = unfinishedCopy(transaction, to);
              if (mayResume && state.isPresent()) {
                StoreMetadata begun = StoreMetadata.read(transaction, to.keys());
                if (begun.lanes() == lanes && begun.incarnation() >= incarnation) {
                  return state.get();
                }
              }
              transaction.clear(to.keys().all());
              new StoreMetadata(
                      source.storeId(),
                      lanes,
                      incarnation,
                      Collation.collatorVersion(),
                      FeatureLevel.NEWEST)
                  .save(transaction, to.keys());
              transaction.set(to.keys().incomingCopy(), CopyState.START.encode());
              return CopyState.START;
            });
  }

  /** Returns false, and leaves the target unfinished, if it differs from the source. */
  private boolean copyAndFinish(Namespace target, CopyState start, IndexKinds kinds) {
    KeyMapper mapper = new KeyMapper(source, target);
    CopyState state = start.verified().isPresent() ? start : copy(mapper, target, start);
    RowDigest expected = digestOfSource(mapper);
    RowDigest found = state.verified().orElseGet(() -> digestOfTarget(target, expected.rows()));
    requireStopped();
    if (!found.equals(expected)) {
      return false;
    }
    Completion completion = new Completion(source, target, kinds, listener::note);
    if (state.verified().isEmpty()) {
      completion.begin(state, expected);
    }
    completion.finish();
    return true;
  }

  private CopyState copy(KeyMapper mapper, Namespace target, CopyState start) {
    CopyState state = start;
    for (var page = mapper.pageFrom(state.cursor());
        page.isPresent();
        page = mapper.pageFrom(state.cursor())) {
      List<KeyValue> rows = page.get().rows();
      var next =
          new CopyState(
              page.get().next(),
              state.documentKeys() + page.get().documentKeys(),
              Optional.empty());
      state.advance(
          target,
          next,
          transaction -> rows.forEach(row -> transaction.setUnchecked(row.key(), row.value())));
      state = next;
      listener.copied(totals.documentsOf(state.documentKeys()), totals.documents);
    }
    return state;
  }

  /** This is the first half of the verification. */
  private RowDigest digestOfSource(KeyMapper mapper) {
    RowDigest digest = RowDigest.EMPTY;
    long documentKeys = 0;
    for (var page = mapper.pageFrom(CopyState.START.cursor());
        page.isPresent();
        page = mapper.pageFrom(page.get().next())) {
      digest = digest.plus(page.get().rows());
      documentKeys += page.get().documentKeys();
      listener.verified(totals.documentsOf(documentKeys) / 2, totals.documents);
    }
    return digest;
  }

  /** This is the second half. It reads every key, other than those that {@link #prepare} wrote. */
  private RowDigest digestOfTarget(Namespace target, long expectedRows) {
    Keyspace keys = target.keys();
    Set<ByteBuffer> own =
        Stream.concat(
                Stream.of(keys.meta(), keys.incomingCopy()),
                IntStream.range(0, target.lanes()).mapToObj(keys::metaCopy))
            .map(ByteBuffer::wrap)
            .collect(Collectors.toSet());
    var digest = new AtomicReference<>(RowDigest.EMPTY);
    Scans.forEachPage(
        target,
        keys.all(),
        rows -> {
          List<KeyValue> copied =
              rows.stream().filter(row -> !own.contains(ByteBuffer.wrap(row.key()))).toList();
          double share =
              (double) digest.updateAndGet(so -> so.plus(copied)).rows()
                  / Math.max(1, expectedRows);
          listener.verified(
              Math.round(totals.documents * (1 + Math.min(1, share)) / 2), totals.documents);
        });
    return Objects.requireNonNull(digest.get());
  }
}
