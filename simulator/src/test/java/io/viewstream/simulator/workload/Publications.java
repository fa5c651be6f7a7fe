package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.kafka.ViewTopics;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.model.ModelView;
import io.viewstream.simulator.model.Row;
import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Recovery;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * A view that is published to a topic, while its definition, its index and its database change. The
 * topic must end up with the model's rows, and within a pass no key may go back to an earlier
 * state.
 */
final class Publications implements Feature {
  private static final double SHARE_OF_SEEDS = 0.3;

  private record Target(String designId, String view) {}

  private final Client client;
  private final Dice dice;
  private final ViewTopics topics;
  private final boolean enabled;

  /** What is published of each database, under the database's name. */
  private final Map<String, Target> published = new HashMap<>();

  private boolean changing;

  Publications(Client client) {
    this.client = client;
    this.dice = client.dice();
    this.topics = client.cluster().viewTopics();
    this.enabled = dice.chance(SHARE_OF_SEEDS);
  }

  @Override
  public List<Operation> operations() {
    return !enabled
        ? List.of()
        : List.of(
            new Operation(5, this::publish),
            new Operation(1, this::unpublish),
            new Operation(1, database -> topics.compact(database.name())),
            new Operation(1, database -> topics.delete(database.name())));
  }

  private static String pathOf(ModelDatabase database) {
    return "/_published_views/" + database.name();
  }

  private void publish(ModelDatabase database) {
    if (changing || (published.containsKey(database.name()) && dice.chance(0.7))) {
      return;
    }
    changing = true;
    ObjectNode body =
        Json.object()
            .put("db", database.name())
            .put("ddoc", dice.oneOf(Designs.IDS.get(0), dice.pick(Designs.IDS)))
            .put("view", dice.pick(Designs.VIEW_NAMES));
    client.retry(Client.ADMIN, "PUT", pathOf(database), body).expect(201, 404, 501);
    Answer stored = client.retry(Client.ADMIN, "GET", pathOf(database), null).expect(200, 404);
    if (stored.status() == 200) {
      published.put(
          database.name(),
          new Target(stored.ok().get("ddoc").asText(), stored.ok().get("view").asText()));
    }
    changing = false;
    // A node looks for new publications once a second.
    client.scheduler().sleep(dice.upToMillis(dice.oneOf(0, 1500)));
  }

  private void unpublish(ModelDatabase database) {
    if (!changing) {
      changing = true;
      client.retry(Client.ADMIN, "DELETE", pathOf(database), null).expect(200, 404);
      published.remove(database.name());
      changing = false;
    }
  }

  @Override
  public Optional<String> unfinished(ModelDatabase database) {
    Target target = published.get(database.name());
    if (target == null) {
      return Optional.empty();
    }
    Optional<ModelView> view =
        ModelView.in(database.document(target.designId).current(), target.view);
    Map<String, List<Row>> expected = new TreeMap<>();
    view.ifPresent(
        defined ->
            database
                .current()
                .forEach(
                    document ->
                        expected.put(
                            document.id(),
                            defined.rowsOf(document).stream().sorted(Row.ORDER).toList())));
    expected.values().removeIf(List::isEmpty);
    Map<String, List<Row>> table = new TreeMap<>();
    topics.recordsOf(database.name()).forEach(record -> table.put(record.key(), rowsOf(record)));
    table.values().removeIf(List::isEmpty);
    if (!table.equals(expected)) {
      return Optional.of(
          "the topic of %s has %s, and must have %s".formatted(database.name(), table, expected));
    }
    Answer status = client.retry(Client.ADMIN, "GET", pathOf(database), null);
    return Optional.of(status.toString())
        .filter(
            unused ->
                !status
                    .ok()
                    .get("state")
                    .asText()
                    .equals(view.isPresent() ? "current" : "no_view"));
  }

  @Override
  public void checkAtRest(ModelDatabase database) {
    if (published.containsKey(database.name())) {
      client.awaitNo(() -> unfinished(database));
      client.scheduler().trace().count(Recovery.VIEW_PUBLISHED);
      if (database.isPermanent()) {
        requireOrder(database);
      }
      unpublish(database);
    }
  }

  /**
   * Each row's value is the number of the write that gave it. The model has no history of a
   * document that a restore undid, so {@link #unfinished} alone checks that its rows are gone.
   */
  private void requireOrder(ModelDatabase database) {
    Map<String, Integer> reached = new HashMap<>();
    for (ViewTopics.Stored record : topics.recordsOf(database.name())) {
      if (record.key().startsWith(Restoring.UNDONE)) {
        continue;
      }
      for (Row row : rowsOf(record)) {
        List<Integer> writes =
            database.document(record.key()).all().stream()
                .map(state -> state.live().map(leaf -> leaf.body().path("n").asInt()).orElse(-1))
                .toList();
        String key = record.pass() + " " + record.key();
        int from = reached.getOrDefault(key, 0);
        int found = writes.subList(from, writes.size()).indexOf(row.value().asInt());
        if (found < 0) {
          throw new AssertionError(
              "At offset %d, %s goes back to %s among %s"
                  .formatted(record.offset(), record.key(), row, writes));
        }
        reached.put(key, from + found);
      }
    }
  }

  private static List<Row> rowsOf(ViewTopics.Stored record) {
    return record.value().stream()
        .flatMap(value -> Json.parse(value).get("rows").valueStream())
        .map(row -> new Row(record.key(), row.get("key"), row.get("value")))
        .toList();
  }
}
