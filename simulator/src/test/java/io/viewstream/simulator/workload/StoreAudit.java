package io.viewstream.simulator.workload;

import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.PurgeQueue;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.OutboxKeys;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.cluster.SimulatedCluster;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * Looks into the store for unfinished work, and for keys that nothing owns. It names keys, which
 * the API cannot.
 */
final class StoreAudit {
  private static final int MAX_GENERATIONS = 100;
  private static final Pattern BODY_NUMBER = Pattern.compile("\\{\"n\":([0-9]+)");

  private final Client client;
  private final Namespace namespace;
  private final Keyspace keys;

  StoreAudit(Client client) {
    this.client = client;
    this.namespace = client.cluster().namespace();
    this.keys = namespace.keys();
  }

  /** Names a key that stands for work: an event, a build, a refresh, a purge or a migration. */
  Optional<String> unfinished() {
    List<KeyRange> work =
        new ArrayList<>(
            List.of(
                keys.builds().range(),
                keys.trash().range(),
                keys.topicWork(),
                only(keys.migrationProgress())));
    for (int lane = 0; lane < namespace.lanes(); lane++) {
      namespace.outboxes(lane).forEach(outbox -> work.add(outbox.allEntries()));
      work.add(keys.laneRefreshMarks(lane).range());
      work.add(keys.refreshMarks(lane).range());
    }
    return anyKeyIn(work).map(key -> "the store still has " + key);
  }

  /** The store must hold the body of every live leaf, and of no revision that was superseded. */
  void requireOnlyBodiesOfLeaves(List<ModelDatabase> databases) {
    Set<Integer> stored = new TreeSet<>();
    for (KeyValue row : client.cluster().allKeys()) {
      BODY_NUMBER
          .matcher(new String(row.value(), StandardCharsets.ISO_8859_1))
          .results()
          .forEach(match -> stored.add(Integer.valueOf(match.group(1))));
    }
    Set<Integer> expected = new TreeSet<>();
    databases.stream()
        .flatMap(database -> database.current().stream())
        .flatMap(document -> document.all().stream())
        .filter(leaf -> leaf.body().has("n"))
        .forEach(leaf -> expected.add(leaf.body().get("n").asInt()));
    if (!stored.equals(expected)) {
      throw new AssertionError(
          "The store has the bodies " + stored + ", and the leaves are " + expected);
    }
  }

  /** Names a key of any index of a database, or of its catalog. */
  Optional<String> indexKeyOf(ModelDatabase database) {
    DatabaseKeys owner = new DatabaseReference(database.name()).resolve(namespace).keys();
    List<KeyRange> ranges =
        new ArrayList<>(
            List.of(
                new KeyRange(owner.designs().prefix(), owner.lastGeneration()),
                new KeyRange(owner.designViews().prefix(), owner.viewIndex("z")),
                keys.unusedIndexes().child(owner.id()).range()));
    IntStream.rangeClosed(1, MAX_GENERATIONS)
        .forEach(number -> ranges.addAll(owner.generation(number).ranges()));
    return anyKeyIn(ranges).map(key -> "no design document owns " + key);
  }

  /** Names a key that a finished purge must not leave: a marker, or an entry of an ID index. */
  Optional<String> keyOfPurgedDocument(ModelDatabase database) {
    DatabaseKeys owner = new DatabaseReference(database.name()).resolve(namespace).keys();
    List<KeyRange> ranges = new ArrayList<>(List.of(PurgeQueue.all(owner)));
    long generations =
        namespace.transactor().read(reads -> Counters.decode(reads.get(owner.lastGeneration())));
    for (Leaves document : database.current()) {
      if (document.all().isEmpty()) {
        String id = document.id();
        ranges.add(only(owner.revisions(id)));
        for (long number = 1; number <= generations; number++) {
          ranges.add(only(owner.generation(number).idIndex(owner.laneOf(id)).key(id)));
        }
      }
    }
    return anyKeyIn(ranges).map(key -> "a purge has left " + key);
  }

  /** Names a key that a store without databases has no use for. */
  Optional<String> keyOfAnyDatabase() {
    List<KeyRange> ofTheStore =
        new ArrayList<>(
            List.of(
                only(keys.meta()),
                only(keys.clock()),
                only(keys.refreshWake()),
                only(keys.lastDatabaseId()),
                only(keys.lastRestore()),
                only(keys.settings()),
                only(keys.replicationKey()),
                keys.replications().range(),
                keys.replicators().range(),
                keys.leases().range()));
    namespace
        .commitProofPrefixes()
        .forEach(prefix -> ofTheStore.add(KeyRange.startingWith(prefix)));
    for (int lane = 0; lane < namespace.lanes(); lane++) {
      ofTheStore.add(only(keys.metaCopy(lane)));
      ofTheStore.add(KeyRange.startingWith(keys.updates(lane).prefix()));
      ofTheStore.add(keys.latestUpdates(lane).range());
      for (OutboxKeys outbox : namespace.outboxes(lane)) {
        ofTheStore.add(only(outbox.wake()));
        ofTheStore.add(outbox.counters().range());
      }
    }
    return client.cluster().allKeys().stream()
        .map(KeyValue::key)
        .filter(key -> ofTheStore.stream().noneMatch(range -> range.contains(key)))
        .map(key -> "no database owns " + SimulatedCluster.describe(key))
        .findFirst();
  }

  private Optional<String> anyKeyIn(List<KeyRange> ranges) {
    return namespace
        .transactor()
        .read(
            reads -> reads.ranges(ranges.stream().map(range -> RangeRead.first(range, 1)).toList()))
        .stream()
        .flatMap(found -> found.rows().stream())
        .map(row -> SimulatedCluster.describe(row.key()))
        .findFirst();
  }

  private static KeyRange only(byte[] key) {
    return new KeyRange(key, KeyRange.successor(key));
  }
}
