package io.viewstream.upgrade;

import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.document.DatabaseIds;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.events.Outbox;
import io.viewstream.events.Restores;
import io.viewstream.index.catalog.CollatorVersions;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.time.Clock;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Raises the feature level, and runs the migrations that follow from it, in order. */
public final class Migrations {
  private static final Logger LOG = LoggerFactory.getLogger(Migrations.class);

  /**
   * The position of {@link CollatorMigration} in the list. A change of collator runs the list again
   * from there.
   */
  private static final int COLLATOR_MIGRATION = 2;

  private final Namespace namespace;

  /** The store records a migration by its position in this list, so new ones must go at the end. */
  private final List<Migration> all;

  public Migrations(Namespace namespace, Clock clock) {
    this.namespace = namespace;
    this.all =
        List.of(
            new DatabaseFormatMigration(namespace),
            new CheckpointFormatMigration(namespace),
            new CollatorMigration(namespace, clock),
            new DesignViewsMigration(namespace, clock),
            new FunctionSemanticsMigration(namespace, clock),
            new MangoIndexMigration(namespace, clock));
  }

  /** The migration under way, and where its next step begins. */
  private record Progress(int migration, byte[] cursor) {
    static Progress startOf(int migration) {
      return new Progress(migration, new byte[0]);
    }

    static Progress decode(byte[] stored) {
      ByteReader reader = RecordType.MIGRATION_PROGRESS.reader(stored);
      return new Progress(reader.count(), reader.rest());
    }

    byte[] encode() {
      return RecordType.MIGRATION_PROGRESS
          .writer(cursor.length + 1)
          .number(migration)
          .put(cursor)
          .toArray();
    }
  }

  /**
   * Raises the store to the newest level, which cannot be undone, and queues the migrations. From
   * this commit on, a node of the first release can neither start nor write a document.
   *
   * @return false if the store had that level already
   */
  public boolean raiseLevel() {
    boolean raised =
        namespace
            .transactor()
            .writeOnce(
                transaction -> {
                  StoreMetadata meta = StoreMetadata.read(transaction, namespace.keys());
                  if (meta.level() == FeatureLevel.NEWEST) {
                    return false;
                  }
                  meta.withLevel(FeatureLevel.NEWEST).save(transaction, namespace.keys());
                  DatabaseIds.convertCounter(transaction, namespace.keys());
                  if (Restores.latest(transaction, namespace.keys()).isAfter(Sequence.ZERO)) {
                    // The first level has had room to skip the undone ids only by the clock's
                    // seconds.
                    DatabaseIds.skipTo(
                        transaction, namespace.keys(), namespace.environment().clock().instant());
                  }
                  Outbox.copyWakeKeys(transaction, namespace);
                  transaction.set(
                      namespace.keys().migrationProgress(), Progress.startOf(0).encode());
                  return true;
                });
    namespace.refreshLevel();
    return raised;
  }

  /**
   * Makes this process's collator the store's, and queues the replacement of the indexes that
   * another one sorted. The store must have the newest level.
   *
   * @return false if the store had this collator already
   */
  public boolean adoptCollator() {
    return namespace
        .transactor()
        .writeOnce(
            transaction -> {
              if (hasOwnCollator(transaction)) {
                return false;
              }
              CollatorVersions.adoptOwn(transaction, namespace.keys());
              byte[] progress = transaction.get(namespace.keys().migrationProgress());
              if (progress == null || Progress.decode(progress).migration() >= COLLATOR_MIGRATION) {
                transaction.set(
                    namespace.keys().migrationProgress(),
                    Progress.startOf(COLLATOR_MIGRATION).encode());
              }
              return true;
            });
  }

  /** Whether new generations get the collator that this process has. */
  public boolean hasOwnCollator() {
    return namespace.transactor().read(this::hasOwnCollator);
  }

  private boolean hasOwnCollator(Reads reads) {
    return CollatorVersions.ofStore(reads, namespace.keys()).equals(Collation.collatorVersion());
  }

  /**
   * Runs the migrations that need no worker: those that keep old nodes from writing, and the one
   * that queues the builds after a change of collator.
   */
  public void runQuickMigrations() {
    while (progress().filter(now -> now.migration() <= COLLATOR_MIGRATION).isPresent()) {
      step();
    }
  }

  /**
   * Runs the migrations on a thread of their own, while {@code isResponsible} holds. That should be
   * on one node at a time; a second one only repeats steps.
   *
   * @param pause how long to wait when there is nothing to do
   */
  public PeriodicTask runInBackground(BooleanSupplier isResponsible, Duration pause) {
    return new PeriodicTask(
        namespace.environment(),
        "migration",
        pause,
        () -> {
          boolean more = true;
          while (more && isResponsible.getAsBoolean() && !Thread.currentThread().isInterrupted()) {
            more = step();
          }
        });
  }

  /**
   * Describes what the migration under way is doing. The result is empty if no migration is due.
   */
  public Optional<String> activity() {
    return progress().map(now -> all.get(now.migration()).activity());
  }

  /** Runs the next step. Returns false if there is none, or if it is waiting for something. */
  public boolean step() {
    Optional<Progress> found = progress();
    if (found.isEmpty()) {
      return false;
    }
    Progress before = found.get();
    boolean ownCollator = hasOwnCollator();
    Progress after =
        all.get(before.migration())
            .step(before.cursor())
            .map(cursor -> new Progress(before.migration(), cursor))
            .orElse(Progress.startOf(before.migration() + 1));
    if (Arrays.equals(after.encode(), before.encode())) {
      return false;
    }
    namespace
        .transactor()
        .run(
            transaction -> {
              // A change of collator sets the progress back, perhaps to the very place where this
              // step began.
              if (hasOwnCollator(transaction) == ownCollator) {
                save(transaction, before, after);
              }
            });
    if (after.migration() == all.size()) {
      LOG.info("The store's migrations are complete.");
    }
    return true;
  }

  /** Leaves the progress alone if another node has moved it meanwhile. */
  private void save(Transaction transaction, Progress before, Progress after) {
    byte[] key = namespace.keys().migrationProgress();
    if (!Arrays.equals(transaction.get(key), before.encode())) {
      return;
    }
    if (after.migration() < all.size()) {
      transaction.set(key, after.encode());
    } else {
      transaction.clear(key);
    }
  }

  private Optional<Progress> progress() {
    return namespace
        .transactor()
        .read(reads -> Optional.ofNullable(reads.get(namespace.keys().migrationProgress())))
        .map(Progress::decode);
  }
}
