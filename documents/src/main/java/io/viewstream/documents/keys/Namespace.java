package io.viewstream.documents.keys;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.collation.Collation;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Priority;
import io.viewstream.store.Reads;
import io.viewstream.store.RoundTripStore;
import io.viewstream.store.Store;
import io.viewstream.store.Transaction;
import io.viewstream.store.Transactor;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * An opened namespace, which is one deployment's part of a store. It has the transactor that runs
 * transactions there, and the layout of its keys.
 */
public record Namespace(
    Transactor transactor,
    Keyspace keys,
    String storeId,
    int lanes,
    CachedFeatureLevel knownLevel,
    SequenceFormat preferredFormat,
    PeriodicWriteCheck writeCheck) {
  public static final Setting<Integer> LANES =
      Setting.integer(
          "store",
          "lanes",
          8,
          1,
          256,
          "The number of lanes, and so of topic partitions and of workers that can index at once. Fixed when the store is created.");

  private static final int MAX_INCARNATION = 0xFFFF;

  /**
   * Opens a namespace, and initializes it if it is empty. It throws {@link StartupException} if
   * this release cannot read it, or if the settings ask for another number of lanes.
   */
  public static Namespace open(
      Store store, String namespace, Settings settings, MeterRegistry meters) {
    return open(store, namespace, settings, meters, Environment.SYSTEM);
  }

  /** Opens a namespace whose users take their time, randomness and threads from an environment. */
  public static Namespace open(
      Store store,
      String namespace,
      Settings settings,
      MeterRegistry meters,
      Environment environment) {
    Keyspace keys = new Keyspace(namespace);
    Store counted = new RoundTripStore(store, settings.get(RoundTripStore.LATENCY), environment);
    int lanes = settings.get(LANES);
    StoreMetadata meta =
        new Transactor(counted, keys.commitProofs()::prefix, meters, environment)
            .write(transaction -> readOrCreate(transaction, keys, lanes, environment));

    if (settings.has(LANES) && lanes != meta.lanes()) {
      throw new StartupException(
          "The store was created with %d lanes, which cannot change. Remove the setting %s."
              .formatted(meta.lanes(), LANES.name()));
    }
    CachedFeatureLevel level = new CachedFeatureLevel(meta.level());
    Supplier<byte[]> proofPrefix =
        () ->
            level.get().isAtLeast(FeatureLevel.SECOND)
                ? keys.commitProofs(environment.random().nextInt(meta.lanes())).prefix()
                : keys.commitProofs().prefix();
    Transactor transactor = new Transactor(counted, proofPrefix, meters, environment);
    return new Namespace(
        transactor,
        keys,
        meta.storeId(),
        meta.lanes(),
        level,
        SequenceFormat.of(settings),
        new PeriodicWriteCheck());
  }

  private static StoreMetadata readOrCreate(
      Transaction transaction, Keyspace keys, int lanes, Environment environment) {
    byte[] stored = transaction.get(keys.meta());
    if (stored == null) {
      String storeId = environment.randomUuid().toString().replace("-", "");
      StoreMetadata meta =
          new StoreMetadata(storeId, lanes, 1, Collation.collatorVersion(), FeatureLevel.NEWEST);
      meta.save(transaction, keys);
      return meta;
    }
    try {
      return StoreMetadata.decode(stored);
    } catch (IllegalArgumentException unreadable) {
      throw new StartupException(
          "This release cannot read the store. "
              + unreadable.getMessage()
              + ". Use the release that wrote it, or a later one.",
          unreadable);
    }
  }

  /**
   * Whether the store is known to have reached a level. It reads nothing, so on a cluster it can
   * lag a raise by a second or so. A transaction that must be exact reads {@link
   * StoreMetadata#level} instead.
   */
  public boolean hasLevel(FeatureLevel level) {
    return knownLevel.get().isAtLeast(level);
  }

  /**
   * Returns the form in which to write sequences. At the first level that is always hex, because a
   * client may hand a sequence to a node of the first release, which reads no other form.
   */
  public SequenceFormat sequenceFormat() {
    return hasLevel(FeatureLevel.SECOND) ? preferredFormat : SequenceFormat.HEX;
  }

  /** Reads the level again, unless it is already the newest that this release knows. */
  public void refreshLevel() {
    if (!hasLevel(FeatureLevel.NEWEST)) {
      knownLevel.advance(transactor.read(reads -> StoreMetadata.read(reads, keys)).level());
    }
  }

  /** Returns the same namespace with another transactor. */
  public Namespace withTransactor(Transactor other) {
    return new Namespace(other, keys, storeId, lanes, knownLevel, preferredFormat, writeCheck);
  }

  /** Returns the same namespace, whose transactions run at {@link Priority#BATCH}. */
  public Namespace atBatchPriority() {
    return withTransactor(transactor.withPriority(() -> Priority.BATCH));
  }

  public Environment environment() {
    return transactor.environment();
  }

  public DatabaseKeys database(long id) {
    return new DatabaseKeys(keys, id, lanes);
  }

  /** Returns the lane's outbox at the level that this node knows of. */
  public OutboxKeys outbox(int lane) {
    return keys.outbox(lane, knownLevel.get());
  }

  /** Returns the lane's outbox of each feature level, in the order of their entries. */
  public List<OutboxKeys> outboxes(int lane) {
    return List.of(keys.outbox(lane, FeatureLevel.FIRST), keys.outbox(lane, FeatureLevel.SECOND));
  }

  /** Returns the key of each lane that holds the lane's newest sequence in any database. */
  public List<byte[]> wakeKeys() {
    return IntStream.range(0, lanes).mapToObj(lane -> outbox(lane).wake()).toList();
  }

  /** Starts to read the newest sequence of the whole store. */
  public PendingRead<Sequence> startNewestSequence(Reads reads) {
    return reads.startGetAll(wakeKeys()).map(wakes -> Collections.max(Sequence.fromValues(wakes)));
  }

  /** Returns the prefixes of the commit proofs of every feature level. */
  public List<byte[]> commitProofPrefixes() {
    return Stream.concat(
            Stream.of(keys.commitProofs()), IntStream.range(0, lanes).mapToObj(keys::commitProofs))
        .map(Subspace::prefix)
        .toList();
  }

  /** Makes every later sequence greater than every earlier one, and returns the new incarnation. */
  public int raiseIncarnation() {
    return transactor.writeOnce(
        transaction ->
            raiseIncarnationPast(transaction, StoreMetadata.read(transaction, keys).incarnation()));
  }

  /** Raises the incarnation, unless it is above this one already, and returns it. */
  public int raiseIncarnationPast(Transaction transaction, int taken) {
    StoreMetadata meta = StoreMetadata.read(transaction, keys);
    if (meta.incarnation() > taken) {
      return meta.incarnation();
    }
    if (taken == MAX_INCARNATION) {
      throw new StartupException(
          "The store has used all of its " + MAX_INCARNATION + " incarnations.");
    }
    meta.withIncarnation(taken + 1).save(transaction, keys);
    return taken + 1;
  }
}
