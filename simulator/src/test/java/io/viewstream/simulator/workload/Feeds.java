package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.json.Json;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.History;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.runtime.Dice;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * A follower of each database's changes, which resumes where it left off, with any kind of feed.
 */
final class Feeds implements Feature {
  /** What a follower has been told. */
  private static final class Follower {
    final Map<String, String> revisions = new HashMap<>();
    String since = "0";
  }

  private static final String RESERVATION = "the feed";
  private static final String AWAITED = "awaited";

  private final Client client;
  private final Dice dice;
  private final Map<ModelDatabase, Follower> followers = new HashMap<>();

  Feeds(Client client) {
    this.client = client;
    this.dice = client.dice();
  }

  @Override
  public List<Operation> operations() {
    return List.of(
        new Operation(4, database -> follow(database, "normal", dice.oneOf(1, 3, 1000))),
        new Operation(2, database -> follow(database, "longpoll", dice.oneOf(2, 1000))),
        new Operation(2, database -> follow(database, "continuous", dice.oneOf(5, 1000))),
        new Operation(1, this::awaitChange));
  }

  @Override
  public void checkAtRest(ModelDatabase database) {
    follow(database, "normal", 1000);
  }

  /**
   * Feeds that wait must be woken by a write on any node, long before their timeout. Those on one
   * node share a read.
   */
  private void awaitChange(ModelDatabase database) {
    if (!database.isPermanent() || !database.reserve(AWAITED)) {
      return;
    }
    History<Leaves> awaited = database.document(AWAITED);
    Leaves before = awaited.current();
    String since = database.get("").ok().get("update_seq").asText();
    Runnable poll =
        () -> {
          boolean withDocuments = dice.oneOf(false, true);
          Answer answer =
              database.get(
                  "_changes?feed=longpoll&timeout=60000&include_docs=%s&since=%s"
                      .formatted(withDocuments, since));
          JsonNode changes = answer.ok().get("results");
          answer.require(!changes.isEmpty(), () -> "The feed must have been woken");
          Follower follower = new Follower();
          follower.since = since;
          for (JsonNode change : changes) {
            take(database, follower, answer, change);
            answer.require(
                withDocuments
                    ? change.at("/doc/_rev").equals(change.at("/changes/0/rev"))
                    : !change.has("doc"),
                () -> "The change " + change + " must have the document only if asked");
          }
        };
    Runnable write =
        () -> {
          Writer writer = new Writer(client);
          client.scheduler().sleep(dice.upToMillis(50));
          while (awaited.current().equals(before)) {
            writer.write(
                database,
                List.of(writer.edit(before, Json.object().set("keys", Json.array()), false)),
                false);
          }
        };
    client.scheduler().inParallel("feed", List.of(poll, poll, write));
    database.release(AWAITED);
  }

  private void follow(ModelDatabase database, String type, int limit) {
    if (!database.reserve(RESERVATION)) {
      return;
    }
    Follower follower = followers.computeIfAbsent(database, unused -> new Follower());
    Answer answer =
        database
            .get(
                "_changes?feed=%s&limit=%d&since=%s&timeout=%d"
                    .formatted(type, limit, follower.since, dice.between(1, 300)))
            .expect(200);
    List<JsonNode> lines =
        type.equals("continuous")
            ? answer.text().lines().filter(line -> !line.isBlank()).map(Json::parse).toList()
            : List.of(answer.json());
    JsonNode end = lines.get(lines.size() - 1);
    List<JsonNode> changes =
        end.has("results")
            ? end.get("results").valueStream().toList()
            : lines.subList(0, lines.size() - 1);
    changes.forEach(change -> take(database, follower, answer, change));
    follower.since = end.get("last_seq").asText();

    // A feed that was not cut short has reached the end of the changes.
    if (changes.size() < limit
        && !database.isEnding()
        && (changes.isEmpty() || !type.equals("longpoll"))) {
      for (String id : database.ids()) {
        String told = follower.revisions.getOrDefault(id, "");
        List<Leaves> possible = database.document(id).possibleSince(answer.since());
        // A feed does not tell that a document is purged.
        boolean mayBeGone =
            database.mayHavePurged(id)
                && possible.stream().anyMatch(state -> state.all().isEmpty());
        answer.require(
            mayBeGone || possible.stream().anyMatch(state -> state.revision().equals(told)),
            () ->
                "The feed has left %s at \"%s\", and it is one of %s"
                    .formatted(id, told, possible));
      }
    }
    database.release(RESERVATION);
  }

  private static void take(
      ModelDatabase database, Follower follower, Answer answer, JsonNode change) {
    String id = change.get("id").asText();
    String revision = change.at("/changes/0/rev").asText();
    String sequence = change.get("seq").asText();
    answer.require(
        sequence.compareTo(follower.since) > 0,
        () -> "The sequences must rise, also at " + sequence);
    List<Leaves> possible = database.document(id).possibleSince(answer.since());
    answer.require(
        possible.stream()
            .anyMatch(
                state ->
                    state.revision().equals(revision)
                        && state.live().isEmpty() == change.has("deleted")),
        () -> "The change " + change + " must be one of " + possible);
    follower.revisions.put(id, revision);
    follower.since = sequence;
  }
}
