package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.replicator.jobs.Replicator;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Fault;
import io.viewstream.simulator.runtime.Recovery;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Copies the permanent database within the cluster: continuously, by a document of {@code
 * _replicator} that comes and goes, and once, by {@code _replicate}.
 */
final class Replications implements Feature {
  private static final String DOCUMENT = "/_replicator/job";
  private static final String FOLLOWER = "follower";
  private static final String SNAPSHOT = "snapshot";

  /** On a node with room for one job, each may wait a minute for its turn. */
  private static final int MAX_ONE_SHOTS = 2;

  private final Client client;
  private final Dice dice;
  private final List<String> created = new ArrayList<>();
  private boolean following;
  private int oneShots;

  Replications(Client client) {
    this.client = client;
    this.dice = client.dice();
  }

  @Override
  public List<Operation> operations() {
    return List.of(
        new Operation(1, database -> exclusively(database, FOLLOWER, this::changeDocument)),
        new Operation(1, database -> exclusively(database, SNAPSHOT, this::copyOnce)));
  }

  /** A job that runs from the start meets the most faults. */
  @Override
  public void prepare(ModelDatabase database) {
    if (dice.chance(0.3)) {
      exclusively(database, FOLLOWER, this::changeDocument);
    }
  }

  private void exclusively(
      ModelDatabase database, String target, Consumer<ModelDatabase> operation) {
    Namespace namespace = client.cluster().namespace();
    namespace.refreshLevel();
    if (database.isPermanent()
        && namespace.hasLevel(FeatureLevel.SECOND)
        && database.reserve(target)) {
      create(target);
      operation.accept(database);
      database.release(target);
    }
  }

  private void create(String name) {
    if (!created.contains(name)) {
      created.add(name);
      send("PUT", "/" + name, null).expect(201, 412);
    }
  }

  /** It leaves out the one document that a copy's validation function might refuse. */
  private ObjectNode request(ModelDatabase database, String target) {
    ObjectNode request = Json.object();
    request.putObject("selector").putObject("_id").put("$ne", Validators.INVALID);
    return request
        .put("source", database.name())
        .put("target", target)
        .put("worker_processes", dice.oneOf(1, 4))
        .put("worker_batch_size", dice.oneOf(1, 3, 500))
        .put("checkpoint_interval", dice.oneOf(1, 30_000));
  }

  /** Writes the document, edits it, deletes it, or deletes its whole database. */
  private void changeDocument(ModelDatabase database) {
    create("_replicator");
    countTakeOver();
    if (following && dice.chance(0.1)) {
      delete("_replicator");
      following = false;
      return;
    }
    following = !following || dice.chance(0.7);
    ObjectNode document =
        request(database, FOLLOWER).put("continuous", true).put("_deleted", !following);
    Answer stored = send("GET", DOCUMENT, null).expect(200, 404);
    if (stored.status() == 200) {
      document.set("_rev", stored.json().get("_rev"));
    }
    // A conflict comes from an earlier attempt that was applied without an answer.
    send("PUT", DOCUMENT, document).expect(200, 201, 409);
  }

  private void copyOnce(ModelDatabase database) {
    if (oneShots++ >= MAX_ONE_SHOTS) {
      return;
    }
    Answer answer = send("POST", "/_replicate", request(database, SNAPSHOT));
    long refused = refusals(database, answer.ok().at("/history/0"));
    List<List<Leaves>> lacking =
        database.ids().stream()
            .filter(id -> !id.equals(Validators.INVALID))
            .map(id -> database.document(id).possibleSince(answer.since()))
            .filter(possible -> possible.stream().noneMatch(this::isInSnapshot))
            .toList();
    answer.require(lacking.size() <= refused, () -> "The copy must have one of each of " + lacking);
  }

  /**
   * Returns how many revisions the target may lack. It refuses one only if a fault makes the store
   * call its transaction too large. A revision that was purged before it could be fetched counts as
   * a failure too.
   */
  private long refusals(ModelDatabase database, JsonNode counts) {
    long failed = counts.path("doc_write_failures").asLong();
    long faults = client.scheduler().trace().counts().getOrDefault(Fault.COMMIT_TOO_LARGE, 0L);
    if (failed > faults + database.ids().stream().filter(database::mayHavePurged).count()) {
      throw new AssertionError("No fault or purge explains the refusals in " + counts);
    }
    return Math.min(failed, faults);
  }

  private boolean isInSnapshot(Leaves document) {
    ObjectNode offer = Json.object();
    document.revisions().forEach(offer.putArray(document.id())::add);
    return send("POST", "/" + SNAPSHOT + "/_revs_diff", offer).ok().isEmpty();
  }

  @Override
  public Optional<String> unfinished(ModelDatabase database) {
    if (!database.isPermanent() || created.isEmpty()) {
      return Optional.empty();
    }
    JsonNode jobs = send("GET", "/_scheduler/jobs", null).ok().get("jobs");
    if (!jobs.findValuesAsText("state").equals(following ? List.of("running") : List.of())) {
      return Optional.of("the replication jobs are " + jobs);
    }
    if (!following) {
      return Optional.empty();
    }
    Map<String, List<String>> copied = new HashMap<>();
    for (JsonNode row :
        send("GET", "/" + FOLLOWER + "/_changes?style=all_docs", null).ok().get("results")) {
      copied.put(row.get("id").asText(), row.findValuesAsText("rev").stream().sorted().toList());
    }
    return database.current().stream()
        .filter(document -> !document.id().equals(Validators.INVALID))
        .filter(document -> !database.mayHavePurged(document.id()))
        .filter(
            document -> !document.revisions().equals(copied.getOrDefault(document.id(), List.of())))
        .map(document -> "the follower has " + copied.get(document.id()) + " for " + document)
        .skip(refusals(database, jobs.at("/0/info")))
        .findFirst();
  }

  /** The copies are deleted, since the audit of the store knows only the model's databases. */
  @Override
  public void checkAtRest(ModelDatabase database) {
    if (!database.isPermanent() || created.isEmpty()) {
      return;
    }
    countTakeOver();
    if (following
        && client.cluster().settings().get(Replicator.MAX_JOBS) == 1
        && dice.chance(0.3)) {
      checkTurns(database);
    }
    following = false;
    if (created.contains("_replicator")) {
      delete("_replicator");
    }
    client.awaitNo(() -> unfinished(database));
    List.copyOf(created).forEach(this::delete);
  }

  private void countTakeOver() {
    if (String.join(" ", send("GET", "/_scheduler/jobs", null).ok().findValuesAsText("type"))
        .contains("started started")) {
      client.scheduler().trace().count(Recovery.REPLICATION_TAKEN_OVER);
    }
  }

  /**
   * Adds jobs until one finds no node with room. That one must start once a running job, and each
   * one that waited longer, has had its minute.
   */
  private void checkTurns(ModelDatabase database) {
    List<String> ids = new ArrayList<>();
    do {
      ObjectNode request = request(database, FOLLOWER).put("continuous", true);
      request.putObject("selector").put("_id", "absent" + ids.size());
      ids.add(send("POST", "/_replicate", request).expect(202).json().get("_local_id").asText());
      client.scheduler().sleep(Duration.ofSeconds(5));
    } while (hasStarted(ids.get(ids.size() - 1)));
    client.scheduler().sleep(Duration.ofSeconds(50));
    // An earlier job goes first if its node has died.
    long earlierJobs =
        send("GET", "/_scheduler/jobs", null).ok().get("total_rows").asLong() - ids.size();
    client.scheduler().sleep(Duration.ofMinutes(earlierJobs).plusSeconds(15 * earlierJobs));
    client.awaitNo(
        () ->
            ids.stream()
                .filter(id -> !hasStarted(id))
                .map(id -> id + " has had no turn")
                .findFirst());
    client.scheduler().trace().count(Recovery.REPLICATION_WAITED_FOR_ITS_TURN);
    ids.forEach(
        id ->
            send("POST", "/_replicate", Json.object().put("cancel", true).put("replication_id", id))
                .expect(200));
  }

  private boolean hasStarted(String id) {
    return send("GET", "/_scheduler/jobs/" + id, null)
        .ok()
        .findValuesAsText("type")
        .contains("started");
  }

  private void delete(String name) {
    send("DELETE", "/" + name, null).expect(200, 404);
    created.remove(name);
  }

  private Answer send(String method, String target, @Nullable JsonNode body) {
    return client.retry(Client.ADMIN, method, target, body);
  }
}
