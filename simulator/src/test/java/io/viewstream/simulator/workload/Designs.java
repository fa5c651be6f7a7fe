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
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Changes of design documents and of single views, rebuilds and their cancelling, and what {@code
 * _info} and {@code _errors} report.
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
        new Operation(4, database -> change(database, List.of(dice.pick(IDS)))),
        new Operation(1, database -> change(database, IDS)),
        new Operation(3, database -> rebuild(client, database, dice.pick(IDS))),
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

  /** Changes, removes or renames one view, and keeps the other. */
  private ObjectNode edited(JsonNode before) {
    ObjectNode body = writer.newBody();
    ObjectNode views = body.putObject("views");
    String name = dice.pick(VIEW_NAMES);
    String other = VIEW_NAMES.get(1 - VIEW_NAMES.indexOf(name));
    JsonNode kept = before.path("views").path(other);
    boolean renames = dice.chance(0.2);
    if (kept.isObject()) {
      views.set(renames ? name : other, kept);
    }
    if (views.isEmpty() || dice.chance(0.8)) {
      views.set(renames ? other : name, dice.pick(List.of(ModelView.values())).toJson());
    }
    return body;
  }

  /** Saves or deletes design documents in one request. */
  private void change(ModelDatabase database, List<String> wanted) {
    List<String> ids = wanted.stream().filter(database::reserve).toList();
    boolean replicated = dice.chance(0.15);
    List<Writer.Edit> edits = new ArrayList<>();
    for (String id : ids) {
      Leaves before = database.document(id).current();
      boolean deleted = before.live().isPresent() && dice.chance(0.15);
      ObjectNode body =
          deleted
              ? writer.newBody()
              : before
                  .live()
                  .filter(unused -> dice.chance(0.7))
                  .map(leaf -> edited(leaf.body()))
                  .orElseGet(this::newBody);
      edits.add(
          replicated ? writer.branch(before, body, deleted) : writer.edit(before, body, deleted));
    }
    if (!edits.isEmpty()) {
      writer.write(database, edits, replicated);
    }
    ids.forEach(database::release);
    if (dice.chance(0.6)) {
      ids.forEach(id -> new Queries(client).queryPrevious(database, id));
    }
  }

  static void rebuild(Client client, ModelDatabase database, String id) {
    Dice dice = client.dice();
    String path = "/" + database.name() + "/" + id + "/_rebuild";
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
    liveIds(database).forEach(id -> checkErrors(database, id));
  }

  /** The list must have the failures of the design document's own views, and of no other. */
  private void checkErrors(ModelDatabase database, String id) {
    List<String> expected = new ArrayList<>();
    for (Leaves document : database.current()) {
      for (String name : VIEW_NAMES) {
        if (ModelView.in(database.document(id).current(), name)
            .filter(view -> view.failsOn(document))
            .isPresent()) {
          expected.add(document.id() + " " + name);
        }
      }
    }
    boolean descending = dice.chance(0.5);
    if (descending) {
      Collections.reverse(expected);
    }
    Answer errors = database.get(id + "/_errors?descending=" + descending);
    List<String> found =
        errors
            .ok()
            .get("rows")
            .valueStream()
            .map(row -> row.get("id").asText() + " " + row.get("view").asText())
            .toList();
    errors.require(found.equals(expected), () -> "The errors must be " + expected);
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
                        && counters.path("errors").asLong(-1) == errors
                        && !counters.has("has_previous"),
                    () ->
                        "%s must have %d rows, %d errors and no previous definition"
                            .formatted(name, rows, errors));
              });
    }
  }

  private static Stream<String> liveIds(ModelDatabase database) {
    return IDS.stream().filter(id -> database.document(id).current().live().isPresent());
  }
}
