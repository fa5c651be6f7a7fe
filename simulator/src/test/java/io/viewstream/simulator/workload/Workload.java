package io.viewstream.simulator.workload;

import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.cluster.SimulatedCluster;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Recovery;
import io.viewstream.simulator.runtime.Scheduler;
import io.viewstream.upgrade.Migrations;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Queue;

/**
 * What one seed does to a cluster. Clients run random operations while faults strike. Then the
 * faults stop, the background work must end, and everything is checked. At last all is deleted, and
 * no key may be left.
 */
public final class Workload {
  /** Faults stop after this long even if operations are left, so that those can end. */
  private static final Duration MAX_FAULT_TIME = Duration.ofSeconds(30);

  private final Client client;
  private final Scheduler scheduler;
  private final Dice dice;
  private final Writer writer;
  private final Edits edits;
  private final List<Feature> features;
  private final StoreAudit audit;
  private final Consumers consumers;
  private final List<ModelDatabase> databases = new ArrayList<>();
  private final Queue<String> owners = new ArrayDeque<>(Rights.OWNERS);
  private int operationsLeft;

  public Workload(SimulatedCluster cluster) {
    client = new Client(cluster);
    scheduler = client.scheduler();
    dice = client.dice();
    writer = new Writer(client);
    edits = new Edits(client, writer);
    audit = new StoreAudit(client);
    consumers = new Consumers(client);
    // Rights comes first, because the others prepare a database as its owner.
    features =
        List.of(
            new Rights(client),
            edits,
            new Validators(client, writer),
            new AllDocuments(client),
            new Designs(client, writer),
            new Queries(client),
            new Chains(client, writer),
            new Finds(client, writer),
            new Counts(client),
            new FunctionCalls(client, writer),
            new Feeds(client),
            new DatabaseUpdates(client),
            new Replications(client),
            consumers,
            new FaultyViews(client),
            new Publications(client),
            new Promotions(client),
            new Partitions(client, writer),
            new Transfers(client),
            new Purges(client, writer, edits),
            new LiveQueries(client));
  }

  public void run() {
    create("kept", true);
    scheduler.after(MAX_FAULT_TIME, scheduler.faults()::stop);
    scheduler.faults().start();
    if (dice.chance(0.5)) {
      create("passing", false);
    }
    List<Feature.Operation> deck = drawOperations();
    Duration pause = Duration.ofMillis(dice.oneOf(0, 5, 50, 200));
    int operations = dice.between(20, 70);
    boolean restores = consumers.hasFollower() && dice.chance(0.3);
    if (restores) {
      runClients(operations / 2, deck, pause);
      new Restoring(client).undoSomeWrites(databases);
    }
    runClients(restores ? operations / 2 : operations, deck, pause);
    if (restores) {
      raiseLevel(); // The topic's correction waits for that.
    }

    scheduler.faults().stop();
    scheduler.trace().add("The faults have stopped.");
    client.awaitNo(this::unfinished);
    consumers.checkFollower(restores);
    consumers.startNewConsumer();
    for (ModelDatabase database : databases) {
      features.forEach(feature -> feature.checkAtRest(database));
    }
    audit.requireOnlyBodiesOfLeaves(databases);
    deleteEverything();
  }

  /** Each seed leaves out some operations and favours others, which makes runs differ more. */
  private List<Feature.Operation> drawOperations() {
    List<Feature.Operation> all =
        new ArrayList<>(
            List.of(
                new Feature.Operation(12, this::recreate),
                new Feature.Operation(2, database -> raiseLevel())));
    features.forEach(feature -> all.addAll(feature.operations()));
    List<Feature.Operation> deck = new ArrayList<>(edits.operations());
    all.forEach(
        operation ->
            deck.addAll(
                Collections.nCopies(operation.weight() * dice.oneOf(0, 1, 1, 1, 3), operation)));
    return deck;
  }

  private void runClients(int operations, List<Feature.Operation> deck, Duration pause) {
    operationsLeft = operations;
    scheduler.inParallel(
        "client", Collections.nCopies(dice.between(1, 4), () -> runOperations(deck, pause)));
  }

  private void runOperations(List<Feature.Operation> deck, Duration pause) {
    while (operationsLeft-- > 0) {
      scheduler.sleep(dice.upTo(pause));
      ModelDatabase database = dice.pick(databases);
      unlessDeleted(() -> dice.pick(deck).body().accept(database));
    }
  }

  private static void unlessDeleted(Runnable operation) {
    try {
      operation.run();
    } catch (ModelDatabase.Deleted deleted) {
      // Nothing more can be checked in that database.
    }
  }

  private void create(String name, boolean permanent) {
    ModelDatabase database = new ModelDatabase(client, name, owners.remove(), permanent);
    Answer first = client.send(Client.ADMIN, "PUT", "/" + name, null);
    if (first.failed()) {
      client.retry(Client.ADMIN, "PUT", "/" + name, null).expect(201, 412);
    } else {
      first.expect(201);
    }
    features.forEach(feature -> feature.prepare(database));
    databases.add(database);
  }

  private void delete(String name) {
    Answer first = client.send(Client.ADMIN, "DELETE", "/" + name, null);
    if (first.failed()) {
      client.retry(Client.ADMIN, "DELETE", "/" + name, null).expect(200, 404);
    } else {
      first.expect(200);
    }
  }

  /** Deletes a database and creates it again, while its former owner is still writing to it. */
  private void recreate(ModelDatabase database) {
    if (database.isPermanent() || owners.isEmpty()) {
      return;
    }
    databases.remove(database);
    database.end();
    Runnable write = () -> unlessDeleted(() -> edits.edit(database, 2, dice.chance(0.3)));
    Runnable replace =
        () -> {
          scheduler.sleep(dice.upToMillis(dice.oneOf(0, 5)));
          delete(database.name());
          create(database.name(), false);
        };
    scheduler.inParallel("recreation", List.of(write, write, write, replace));
  }

  private void raiseLevel() {
    Namespace namespace = client.cluster().namespace();
    if (new Migrations(namespace, namespace.environment().clock()).raiseLevel()) {
      scheduler.trace().count(Recovery.FEATURE_LEVEL_RAISED);
    }
  }

  private Optional<String> unfinished() {
    return audit
        .unfinished()
        .or(
            () ->
                databases.stream()
                    .flatMap(
                        database ->
                            features.stream()
                                .flatMap(feature -> feature.unfinished(database).stream()))
                    .findFirst());
  }

  private void deleteEverything() {
    for (ModelDatabase database : databases) {
      for (String id : database.ids()) {
        while (database.document(id).current().isDesign()
            && database.document(id).current().live().isPresent()) {
          writer.write(
              database,
              List.of(writer.edit(database.document(id).current(), writer.newBody(), true)),
              false);
        }
      }
      database.retry("POST", "_view_cleanup", Json.object()).expect(202);
      client.awaitNo(() -> audit.indexKeyOf(database));
      delete(database.name());
    }
    delete("_users");
    client.awaitNo(audit::keyOfAnyDatabase);
  }
}
