package io.viewstream.upgrade;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Lets migrations visit the generations that workers keep up to date, and change their checkpoints.
 * The generations of paused indexes are not visited.
 */
final class Generations {
  private static final int MAX_BUILDS = 4;

  private Generations() {}

  /** A second build doubles an index's size for a while, so a migration starts none while 4 run. */
  static boolean areTooManyBuilding(Transaction transaction, Namespace namespace) {
    RangeRead builds = RangeRead.first(namespace.keys().builds().range(), MAX_BUILDS);
    return transaction.snapshot().range(builds).rows().size() == MAX_BUILDS;
  }

  /**
   * Returns the first generation whose database id and number, as a tuple, are not below {@code
   * from}.
   */
  static Optional<GenerationKeys> first(Namespace namespace, byte[] from) {
    // Every lane is assigned the same generations, so lane 0 lists them all.
    Subspace assignments = namespace.keys().assignments(0);
    RangeRead next = RangeRead.first(assignments.range().from(assignments.join(from)), 1);
    return namespace.transactor().read(reads -> reads.range(next)).rows().stream()
        .findFirst()
        .map(entry -> assignments.elements(entry.key()))
        .map(key -> namespace.database(key.getLong(0)).generation(key.getLong(1)));
  }

  /**
   * Looking the database up by name is safe here. A generation is deleted with its database, so
   * while it exists no other database can have the name.
   */
  static Database databaseOf(Reads reads, Namespace namespace, GenerationMetadata metadata) {
    return Database.find(reads, namespace, metadata.databaseName()).orElseThrow();
  }

  /** Returns the cursor from which {@link #first} finds the generation after this one. */
  static byte[] after(GenerationKeys generation) {
    return Tuple.from(generation.database().id(), generation.number() + 1).pack();
  }

  /**
   * Changes the checkpoint of each lane for which {@code isDue} holds. That fences the lane's
   * writers until they have read the checkpoint again. It stops early if {@code mayContinue} does
   * not hold.
   *
   * <p>The first attempt at a transaction changes all lanes. With busy workers that could conflict
   * again and again, so a retry changes only one lane.
   *
   * @return true if all due lanes were changed, and false if it stopped early
   */
  static boolean changeCheckpoints(
      Namespace namespace,
      GenerationKeys generation,
      Predicate<StoredCheckpoint> isDue,
      Function<Checkpoint, Checkpoint> change,
      Predicate<Reads> mayContinue) {
    while (true) {
      List<Integer> due = namespace.transactor().read(reads -> dueLanes(reads, generation, isDue));
      if (due.isEmpty()) {
        return true;
      }
      AtomicInteger attempts = new AtomicInteger();
      boolean changed =
          namespace
              .transactor()
              .write(
                  transaction -> {
                    if (!mayContinue.test(transaction)) {
                      return false;
                    }
                    List<byte[]> keys =
                        due.stream()
                            .limit(attempts.getAndIncrement() == 0 ? due.size() : 1)
                            .map(generation::checkpoint)
                            .toList();
                    Iterator<byte[]> key = keys.iterator();
                    for (byte[] stored : transaction.getAll(keys)) {
                      byte[] laneKey = key.next();
                      if (stored != null) {
                        StoredCheckpoint lane = StoredCheckpoint.decode(stored);
                        transaction.set(
                            laneKey,
                            lane.replacedBy(change.apply(lane.checkpoint()), FeatureLevel.SECOND)
                                .bytes());
                      }
                    }
                    return true;
                  });
      if (!changed) {
        return false;
      }
    }
  }

  private static List<Integer> dueLanes(
      Reads reads, GenerationKeys generation, Predicate<StoredCheckpoint> isDue) {
    List<StoredCheckpoint> lanes = StoredCheckpoint.readAll(reads, generation).orElse(List.of());
    return IntStream.range(0, lanes.size())
        .filter(lane -> isDue.test(lanes.get(lane)))
        .boxed()
        .toList();
  }
}
