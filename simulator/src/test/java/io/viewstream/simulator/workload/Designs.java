package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.model.ModelView;
import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Recovery;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Changes of design documents, rebuilds and their cancelling, and the state that {@code _info}
 * reports.
 */
final class Designs implements Feature {
  static final List<String> IDS = List.of("_design/a", "_design/b");
  static final List<String> VIEW_NAMES = List.of("v", "w");

  /**
   * The views of each design. There are few designs, so that indexes are shared and come back into
   * use.
   */
  private static final List<List<ModelView>> DESIGNS =
      List.of(
          List.of(ModelView.SUM),
          List.of(ModelView.SUM, ModelView.PAIR_COUNT),
          List.of(ModelView.SCRIPT_SUM, ModelView.PAIR_COUNT),
          List.of(ModelView.COUNT, ModelView.PAIRS),
          List.of(ModelView.PAIR_COUNT));

  private final Client client;
  private final Dice dice;
  private final Writer writer;

  Designs(Client client, Writer writer) {
    this.client = client;
    this.dice = client.dice();
    this.writer = writer;
  }

  @Override
  public List<Operation> operations() {
    return List.of(
        new Operation(3, this::change),
        new Operation(3, this::rebuild),
        new Operation(
            1, database -> database.retry("POST", "_view_cleanup", Json.object()).expect(202)));
  }

  @Override
  public void prepare(ModelDatabase database) {
    writer.saveIfFree(database, IDS.get(0), newBody());
  }

  private ObjectNode newBody() {
    ObjectNode body = writer.newBody();
    List<ModelView> design = dice.pick(DESIGNS);
    for (int i = 0; i < design.size(); i++) {
      body.withObjectProperty("views").set(VIEW_NAMES.get(i), design.get(i).toJson());
    }
    return body;
  }

  private void change(ModelDatabase database) {
    String id = dice.pick(IDS);
    if (database.reserve(id)) {
      Leaves before = database.document(id).current();
      boolean deleted = before.live().isPresent() && dice.chance(0.2);
      boolean replicated = dice.chance(0.15);
      ObjectNode body = deleted ? writer.newBody() : newBody();
      writer.write(
          database,
          List.of(
              replicated
                  ? writer.branch(before, body, deleted)
                  : writer.edit(before, body, deleted)),
          replicated);
      database.release(id);
    }
  }

  private void rebuild(ModelDatabase database) {
    String path = "/" + database.name() + "/" + dice.pick(IDS) + "/_rebuild";
    client
        .retry(Client.ADMIN, "POST", path + "?from=" + dice.oneOf("topic", "store"), Json.object())
        .expect(202, 404, 409);
    if (dice.chance(0.3)) {
      client.scheduler().sleep(dice.upToMillis(30));
      if (client.retry(Client.ADMIN, "DELETE", path, null).expect(200, 404).status() == 200) {
        client.scheduler().trace().count(Recovery.REBUILD_CANCELLED);
      }
    }
  }

  /** It asks no view, because a query would do the work of a worker that is stuck. */
  @Override
  public Optional<String> unfinished(ModelDatabase database) {
    return liveIds(database)
        .map(id -> database.get(id + "/_info"))
        .filter(info -> !info.ok().at("/view_index/state").asText().equals("ready"))
        .map(Answer::toString)
        .findFirst();
  }

  @Override
  public void checkAtRest(ModelDatabase database) {
    liveIds(database).forEach(id -> checkCounters(database, id));
  }

  private void checkCounters(ModelDatabase database, String id) {
    Answer info = database.get(id + "/_info");
    for (String name : VIEW_NAMES) {
      ModelView.in(database.document(id).current(), name)
          .ifPresent(
              view -> {
                JsonNode counters = info.ok().at("/view_index/views/" + name);
                long rows =
                    database.current().stream()
                        .mapToLong(document -> view.rowsOf(document).size())
                        .sum();
                long errors = database.current().stream().filter(view::failsOn).count();
                info.require(
                    counters.path("rows").asLong(-1) == rows
                        && counters.path("errors").asLong(-1) == errors,
                    () -> "%s must have %d rows and %d errors".formatted(name, rows, errors));
              });
    }
  }

  private static Stream<String> liveIds(ModelDatabase database) {
    return IDS.stream().filter(id -> database.document(id).current().live().isPresent());
  }
}
