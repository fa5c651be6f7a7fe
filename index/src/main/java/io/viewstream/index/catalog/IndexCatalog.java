package io.viewstream.index.catalog;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.event.Outbox;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.DatabaseKeys.Statistic;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Transaction;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * Creates, shares, swaps and removes the indexes of one database, within one transaction. Design
 * documents with the same signature share an index. An index that no design document uses is
 * paused: it keeps its rows, but workers stop updating it until it is used again or removed.
 *
 * <p>Each method adds conflict ranges for the records of the signatures that it touches. None
 * conflicts with a worker's writes to an index that is in use.
 */
public final class IndexCatalog {
  /** An index that no design document has used since the given time. */
  public record Unused(long databaseId, String signature, Instant since) {
    public static Unused decode(Keyspace keys, KeyValue stored) {
      Tuple key = keys.unusedIndexes().elements(stored.key());
      return new Unused(
          key.getLong(0),
          key.getString(1),
          Instant.ofEpochMilli(RecordType.UNUSED_INDEX.reader(stored.value()).number()));
    }
  }

  private static final byte[] PRESENT = RecordType.MARKER.writer(0).toArray();

  private final Transaction transaction;
  private final Outbox outbox;
  private final Keyspace keyspace;
  private final DatabaseKeys keys;
  private final Instant now;

  public IndexCatalog(
      Transaction transaction, Outbox outbox, Keyspace keyspace, DatabaseKeys keys, Instant now) {
    this.transaction = transaction;
    this.outbox = outbox;
    this.keyspace = keyspace;
    this.keys = keys;
    this.now = now;
  }

  /** Runs {@code body} with a catalog. The transaction must append nothing else to the outbox. */
  public static <T> T with(
      Transaction transaction,
      Namespace namespace,
      DatabaseKeys keys,
      Instant now,
      Function<IndexCatalog, T> body) {
    return Outbox.with(
        transaction,
        namespace,
        outbox -> body.apply(new IndexCatalog(transaction, outbox, namespace.keys(), keys, now)));
  }

  /**
   * Makes a design document use the index with this definition, which is created if necessary. With
   * an empty definition the document uses no index.
   */
  public void assign(Database database, String designId, Optional<IndexDefinition> definition) {
    Optional<String> before = IndexRecord.signatureOf(transaction, keys, designId);
    if (!before.equals(definition.map(IndexDefinition::signature))) {
      before.ifPresent(this::release);
      if (definition.isPresent()) {
        acquire(database, designId, definition.get(), keys.designs().key(designId));
      } else {
        transaction.clear(keys.designs().key(designId));
      }
      outbox.announceAssignments(keys.id());
    }
    byte[] pending = transaction.get(keys.pendingDesign(designId));
    if (pending != null) {
      release(RecordType.DESIGN_SIGNATURE.reader(pending).text());
      transaction.clear(keys.pendingDesign(designId));
      outbox.announceAssignments(keys.id());
    }
  }

  /**
   * Does what {@link #assign} does, but the design document keeps its present index until the new
   * one is built. Call this repeatedly until it returns true. If the design document is saved
   * meanwhile, the pending index is released.
   */
  public boolean assignOnceBuilt(Database database, String designId, IndexDefinition definition) {
    if (transaction.get(keys.pendingDesign(designId)) == null) {
      acquire(database, designId, definition, keys.pendingDesign(designId));
      outbox.announceAssignments(keys.id());
    }
    long serving =
        require(IndexRecord.signatureOf(transaction, keys, designId).orElseThrow()).active();
    boolean ready = canReplace(require(definition.signature()).active(), serving);
    if (ready) {
      assign(database, designId, Optional.of(definition));
    }
    return ready;
  }

  /**
   * Starts a rebuild under the newest function semantics, unless one is under way. A rebuild that
   * began under older semantics starts over.
   */
  public void rebuildOutdated(Database database, String designId, String signature) {
    OptionalLong rebuilding = require(signature).rebuilding();
    if (rebuilding.isEmpty() || isOutdated(keys.generation(rebuilding.getAsLong()))) {
      cancelRebuild(signature);
      startRebuild(database, designId, signature, GenerationMetadata.Source.STORE);
    }
  }

  /**
   * Starts to build a second generation beside the active one, and returns its number. Throws
   * {@code conflict} if a rebuild is already under way.
   */
  public long startRebuild(
      Database database, String designId, String signature, GenerationMetadata.Source source) {
    IndexRecord index = require(signature);
    if (index.rebuilding().isPresent()) {
      throw ErrorCode.CONFLICT.because(
          "The index of " + designId + " is being rebuilt already. Wait for that, or cancel it.");
    }
    long generation = createGeneration(database, designId, signature, source);
    new IndexRecord(index.users(), index.active(), OptionalLong.of(generation))
        .save(transaction, keys, signature);
    outbox.announceAssignments(keys.id());
    return generation;
  }

  /**
   * Replaces a generation that was sorted by a collator other than the store's present one, and
   * returns whether it did. The old generation is removed at once, because no node can use it, and
   * a new one is built from the store. A paused index is left alone.
   */
  public boolean replaceIfOtherCollator(Database database, long generation) {
    GenerationMetadata metadata =
        GenerationMetadata.read(transaction, keys.generation(generation)).orElseThrow();
    IndexRecord index = require(metadata.signature());
    if (index.users() == 0
        || CollatorVersions.of(transaction, keyspace, metadata)
            .equals(CollatorVersions.ofStore(transaction, keyspace))) {
      return false;
    }
    removeGeneration(index.active());
    index.rebuilding().ifPresent(this::removeGeneration);
    long next =
        createGeneration(
            database, metadata.designId(), metadata.signature(), GenerationMetadata.Source.STORE);
    new IndexRecord(index.users(), next, OptionalLong.empty())
        .save(transaction, keys, metadata.signature());
    outbox.announceAssignments(keys.id());
    return true;
  }

  /** Removes the generation that is being rebuilt, and returns whether there was one. */
  public boolean cancelRebuild(String signature) {
    IndexRecord index = require(signature);
    if (index.rebuilding().isEmpty()) {
      return false;
    }
    removeGeneration(index.rebuilding().getAsLong());
    new IndexRecord(index.users(), index.active(), OptionalLong.empty())
        .save(transaction, keys, signature);
    outbox.announceAssignments(keys.id());
    return true;
  }

  /**
   * Ends a generation's build if every lane is built, and returns whether it did. A rebuild ends
   * only once it has also caught up with the old generation. The new one then becomes active, and
   * the old one is removed.
   */
  public boolean finishBuild(long generation) {
    GenerationKeys built = keys.generation(generation);
    Optional<GenerationMetadata> metadata = GenerationMetadata.read(transaction, built);
    if (metadata.isEmpty()) {
      return false;
    }
    String signature = metadata.get().signature();
    IndexRecord index = require(signature);
    if (!canReplace(generation, index.active())) {
      return false;
    }
    transaction.clear(keyspace.builds().key(keys.id(), generation));
    if (index.active() != generation) {
      removeGeneration(index.active());
      new IndexRecord(index.users(), generation, OptionalLong.empty())
          .save(transaction, keys, signature);
      outbox.announceAssignments(keys.id());
    }
    return true;
  }

  /**
   * Removes up to {@code max} indexes that became unused at or before {@code cutoff}, and returns
   * how many it removed.
   */
  public int removeUnused(Instant cutoff, int max) {
    int removed = 0;
    for (KeyValue stored :
        transaction
            .range(RangeRead.all(keyspace.unusedIndexes().child(keys.id()).range()))
            .rows()) {
      Unused unused = Unused.decode(keyspace, stored);
      if (removed < max && !unused.since().isAfter(cutoff)) {
        removeGeneration(require(unused.signature()).active());
        transaction.clear(keys.index(unused.signature()));
        transaction.clear(new Subspace(keys.definition(unused.signature())).range());
        transaction.clear(stored.key());
        removed++;
      }
    }
    return removed;
  }

  /**
   * Clears the entries that a deleted database's indexes have outside the database's own key range.
   */
  public void forgetDatabase() {
    for (int lane = 0; lane < keys.lanes(); lane++) {
      transaction.clear(keyspace.assignments(lane).child(keys.id()).range());
    }
    transaction.clear(keyspace.builds().child(keys.id()).range());
    transaction.clear(keyspace.unusedIndexes().child(keys.id()).range());
    outbox.announceAssignments(keys.id());
  }

  /**
   * Counts one more design document as a user of the definition's index, and stores the signature
   * under {@code referenceKey}. It creates the index, or resumes a paused one, if necessary.
   */
  private void acquire(
      Database database, String designId, IndexDefinition definition, byte[] referenceKey) {
    String signature = definition.signature();
    transaction.set(referenceKey, RecordType.DESIGN_SIGNATURE.writer(33).text(signature).toArray());
    Optional<IndexRecord> existing = IndexRecord.read(transaction, keys, signature);
    if (existing.isEmpty()) {
      ChunkedRecords.DEFINITION.write(
          transaction, keys.definition(signature), definition.canonical(), 0);
      long generation =
          createGeneration(database, designId, signature, GenerationMetadata.Source.STORE);
      new IndexRecord(1, generation, OptionalLong.empty()).save(transaction, keys, signature);
      return;
    }
    IndexRecord index = existing.get();
    new IndexRecord(index.users() + 1, index.active(), index.rebuilding())
        .save(transaction, keys, signature);
    if (index.users() == 0) {
      transaction.clear(keyspace.unusedIndexes().key(keys.id(), signature));
      GenerationKeys paused = keys.generation(index.active());
      resume(paused);
      // Migrations skip paused indexes, because most are never used again. This one is, so it is
      // migrated here.
      boolean replaced = replaceIfOtherCollator(database, index.active());
      if (!replaced && level().isAtLeast(FeatureLevel.SECOND) && isOutdated(paused)) {
        rebuildOutdated(database, designId, signature);
      }
    }
  }

  /**
   * Counts one design document less as a user of the index, and pauses the index if it was the
   * last.
   */
  private void release(String signature) {
    IndexRecord index = require(signature);
    if (index.users() > 1) {
      new IndexRecord(index.users() - 1, index.active(), index.rebuilding())
          .save(transaction, keys, signature);
      return;
    }
    index.rebuilding().ifPresent(this::removeGeneration);
    pause(index.active());
    new IndexRecord(0, index.active(), OptionalLong.empty()).save(transaction, keys, signature);
    transaction.set(
        keyspace.unusedIndexes().key(keys.id(), signature),
        RecordType.UNUSED_INDEX.writer(8).number(now.toEpochMilli()).toArray());
  }

  private long createGeneration(
      Database database, String designId, String signature, GenerationMetadata.Source source) {
    GenerationKeys generation = keys.generation(Counters.next(transaction, keys.lastGeneration()));
    long documents =
        database.statistic(transaction.snapshot(), Statistic.LIVE_DOCUMENTS)
            + database.statistic(transaction.snapshot(), Statistic.DELETED_DOCUMENTS);
    transaction.set(
        generation.metadata(),
        new GenerationMetadata(
                signature,
                database.name(),
                designId,
                source,
                now,
                documents,
                level().isAtLeast(FeatureLevel.SECOND)
                    ? Optional.of(CollatorVersions.ofStore(transaction, keyspace))
                    : Optional.empty())
            .encode());
    FunctionSemantics semantics =
        level().isAtLeast(FeatureLevel.SECOND) ? FunctionSemantics.SECOND : FunctionSemantics.FIRST;
    byte[] start = StoredCheckpoint.first(Checkpoint.start(source, semantics), level()).bytes();
    for (int lane = 0; lane < keys.lanes(); lane++) {
      transaction.set(generation.checkpoint(lane), start);
      transaction.set(keyspace.assignments(lane).key(keys.id(), generation.number()), PRESENT);
    }
    transaction.set(keyspace.builds().key(keys.id(), generation.number()), PRESENT);
    return generation.number();
  }

  /**
   * Gives a paused generation back to the workers. Its live lanes have missed events, so they catch
   * up.
   */
  private void resume(GenerationKeys generation) {
    List<StoredCheckpoint> stored = StoredCheckpoint.readAll(transaction, generation).orElseThrow();
    for (int lane = 0; lane < keys.lanes(); lane++) {
      Checkpoint checkpoint = stored.get(lane).checkpoint();
      if (checkpoint.phase() instanceof Checkpoint.Live) {
        checkpoint = checkpoint.in(new Checkpoint.CatchUp(checkpoint.completeThrough()));
      }
      transaction.set(
          generation.checkpoint(lane), stored.get(lane).replacedBy(checkpoint, level()).bytes());
      transaction.set(keyspace.assignments(lane).key(keys.id(), generation.number()), PRESENT);
    }
    if (!isBuilt(generation)) {
      transaction.set(keyspace.builds().key(keys.id(), generation.number()), PRESENT);
    }
  }

  private void pause(long generation) {
    for (int lane = 0; lane < keys.lanes(); lane++) {
      transaction.clear(keyspace.assignments(lane).key(keys.id(), generation));
    }
    transaction.clear(keyspace.builds().key(keys.id(), generation));
  }

  private void removeGeneration(long generation) {
    pause(generation);
    keys.generation(generation).ranges().forEach(transaction::clear);
  }

  /** A snapshot read is enough, because a lane that is built stays built. */
  private boolean isBuilt(GenerationKeys generation) {
    return Checkpoint.readAll(transaction.snapshot(), generation).orElseThrow().stream()
        .allMatch(Checkpoint::built);
  }

  /** A snapshot read is enough, because a stale answer can only cause a needless rebuild. */
  private boolean isOutdated(GenerationKeys generation) {
    return StoredCheckpoint.readAll(transaction.snapshot(), generation).orElseThrow().stream()
        .anyMatch(StoredCheckpoint::isOutdated);
  }

  /** Returns the store's feature level, which the outbox has already read. */
  public FeatureLevel level() {
    return outbox.level();
  }

  /**
   * Whether a generation is built, and each of its lanes is live or at least as complete as the
   * serving generation's. Under sustained writes a lane can be built and still far behind, and
   * queries that the serving generation answers at once would then have to wait.
   */
  private boolean canReplace(long generation, long serving) {
    List<Checkpoint> next =
        Checkpoint.readAll(transaction.snapshot(), keys.generation(generation)).orElseThrow();
    List<Checkpoint> old =
        Checkpoint.readAll(transaction.snapshot(), keys.generation(serving)).orElseThrow();
    return IntStream.range(0, next.size())
        .allMatch(
            lane ->
                next.get(lane).built()
                    && (next.get(lane).phase() instanceof Checkpoint.Live
                        || next.get(lane).covers(old.get(lane).completeThrough())));
  }

  private IndexRecord require(String signature) {
    return IndexRecord.read(transaction, keys, signature).orElseThrow();
  }
}
