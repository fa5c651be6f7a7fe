package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.ModelDatabase;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** A follower of {@code _db_updates}, which resumes where it left off. */
final class DatabaseUpdates implements Feature {

  private final Client client;

  /** The latest sequence that the follower has been told, by type of update and database. */
  private final Map<String, String> told = new HashMap<>();

  private String since = "0";
  private boolean following;

  DatabaseUpdates(Client client) {
    this.client = client;
  }

  @Override
  public List<Operation> operations() {
    return List.of(
        new Operation(
            2,
            database ->
                follow(
                    client.dice().oneOf("normal", "longpoll"), client.dice().oneOf(1, 2, 1000))));
  }

  /**
   * A follower that has seen an update after the last write knows that it must read the database.
   */
  @Override
  public void checkAtRest(ModelDatabase database) {
    follow("normal", 1000)
        .ifPresent(
            answer -> {
              JsonNode info = database.get("").ok();
              if (info.get("instance_start_time").asLong() < DatabaseKeys.SPLIT_ID_OFFSET) {
                return; // The feed has nothing of what happened at the first feature level.
              }
              String written = info.get("update_seq").asText();
              String created = told.get("created " + database.name());
              String updated =
                  told.getOrDefault("updated " + database.name(), Sequence.ZERO.toString());
              answer.require(
                  created != null
                      && created.compareTo(told.getOrDefault("deleted " + database.name(), "")) > 0
                      && updated.compareTo(written) >= 0,
                  () ->
                      database.name()
                          + " exists and was written at "
                          + written
                          + ", but the feed has told "
                          + new TreeMap<>(told));
            });
  }

  /** Returns empty if another client is following, or the store is at the first feature level. */
  private Optional<Answer> follow(String type, int limit) {
    if (following) {
      return Optional.empty();
    }
    following = true;
    String target =
        "/_db_updates?feed=%s&limit=%d&since=%s&timeout=300".formatted(type, limit, since);
    Answer answer = client.retry(Client.ADMIN, "GET", target, null).expect(200, 501);
    following = false;
    if (answer.status() == 501) {
      return Optional.empty();
    }
    for (JsonNode update : answer.json().get("results")) {
      String sequence = update.get("seq").asText();
      answer.require(
          sequence.compareTo(since) > 0, () -> "The sequences must rise, also at " + sequence);
      told.put(update.get("type").asText() + " " + update.get("db_name").asText(), sequence);
      since = sequence;
    }
    since = answer.json().get("last_seq").asText();
    return Optional.of(answer);
  }
}
