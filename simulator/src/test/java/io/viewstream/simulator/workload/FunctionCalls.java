package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.History;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.model.ModelView;
import io.viewstream.simulator.model.Row;
import io.viewstream.simulator.runtime.Dice;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * An update function as a counter that two clients race for, and a show and a list that answer with
 * what they are given.
 */
final class FunctionCalls implements Feature {
  private static final String DESIGN = "_design/functions";
  private static final String COUNTER = "counter";

  private static final String INCREMENT =
      """
      (doc, req) => {
        const count = (doc?.count ?? 0) + 1;
        return [{_id: req.id, _rev: doc?._rev, n: +req.query.n, keys: [count % 9], count}, `${count}`];
      }""";
  private static final String SHOW =
      "doc => ({json: doc && {...doc, _revisions: undefined, _conflicts: undefined}})";

  /** The padding makes the function pause to write, as well as to read. */
  private static final String LIST =
      """
      (head, req) => {
        send('{"rows":[' + ' '.repeat(req.query.padding));
        for (let row, comma = ''; row = getRow(); comma = ',') send(comma + toJSON(row));
        return ']}';
      }""";

  /**
   * The increments of the racers with these numbers, in this order, and the state that they lead
   * to.
   */
  private record Outcome(List<Integer> racers, History<Leaves>.Proposal proposal) {}

  private final Client client;
  private final Dice dice;
  private final Writer writer;
  private final boolean used;

  FunctionCalls(Client client, Writer writer) {
    this.client = client;
    this.dice = client.dice();
    this.writer = writer;
    this.used = dice.chance(0.2);
  }

  @Override
  public List<Operation> operations() {
    return used
        ? List.of(
            operation(8, this::race),
            operation(3, this::show),
            operation(3, this::listDocuments),
            operation(3, this::listView))
        : List.of();
  }

  /**
   * The operation reserves the design document, so that no purge removes it meanwhile, and saves it
   * if it is missing.
   */
  private Operation operation(int weight, Consumer<ModelDatabase> body) {
    return new Operation(
        weight,
        database -> {
          if (database.reserve(DESIGN)) {
            while (database.document(DESIGN).current().live().isEmpty()) {
              writer.write(
                  database,
                  List.of(writer.edit(database.document(DESIGN).current(), design(), false)),
                  false);
            }
            body.accept(database);
            database.release(DESIGN);
          }
        });
  }

  private static ObjectNode design() {
    ObjectNode design = Json.object();
    design.putObject("updates").put("increment", INCREMENT);
    design.putObject("shows").put("document", SHOW);
    design.putObject("lists").put("rows", LIST);
    return design;
  }

  /** Each acknowledged increment must count exactly once, and a refused one not at all. */
  private void race(ModelDatabase database) {
    if (!database.isPermanent() || !database.reserve(COUNTER)) {
      return;
    }
    History<Leaves> counter = database.document(COUNTER);
    Leaves before = counter.current();
    List<ObjectNode> bodies = List.of(writer.newBody(), writer.newBody());
    List<Outcome> outcomes = new ArrayList<>();
    for (List<Integer> racers : List.of(List.of(0), List.of(1), List.of(0, 1), List.of(1, 0))) {
      Leaves state = before;
      for (int racer : racers) {
        state = incremented(state, bodies.get(racer));
      }
      outcomes.add(new Outcome(racers, counter.propose(state)));
    }

    Answer[] answers = new Answer[2];
    client
        .scheduler()
        .inParallel(
            "racer",
            Stream.of(0, 1)
                .<Runnable>map(
                    racer ->
                        () -> {
                          client.scheduler().sleep(dice.upToMillis(dice.oneOf(0, 10)));
                          answers[racer] =
                              database.send(
                                  "PUT",
                                  DESIGN
                                      + "/_update/increment/"
                                      + COUNTER
                                      + "?n="
                                      + bodies.get(racer).get("n"),
                                  null);
                        })
                .toList());

    List<Integer> applied = settle(outcomes, writer.read(database, COUNTER));
    for (int racer = 0; racer < 2; racer++) {
      Answer answer = answers[racer];
      int place = applied.indexOf(racer);
      if (!answer.failed() && answer.expect(201, 409, 413).status() != 413) {
        answer.require(
            answer.status() == 201
                ? place >= 0 && answer.text().equals(Integer.toString(countOf(before) + place + 1))
                : place < 0 && !applied.isEmpty(),
            () ->
                "The counter was at "
                    + countOf(before)
                    + ", and then had the increments of "
                    + applied);
      }
    }
    database.release(COUNTER);
  }

  private Leaves incremented(Leaves before, ObjectNode numbered) {
    int count = countOf(before) + 1;
    ObjectNode body = numbered.deepCopy();
    body.putArray("keys").add(count % 9);
    return writer.edit(before, before.winner(), body.put("count", count), false).after();
  }

  private static int countOf(Leaves counter) {
    return counter.live().map(leaf -> leaf.body().path("count").asInt()).orElse(0);
  }

  /**
   * Confirms the states that led to the stored one, and returns the racers whose increments it has.
   */
  private static List<Integer> settle(List<Outcome> outcomes, Leaves stored) {
    List<Integer> applied =
        outcomes.stream()
            .filter(outcome -> outcome.proposal.value().equals(stored))
            .findFirst()
            .map(Outcome::racers)
            .orElse(List.of());
    for (Outcome outcome : outcomes) {
      if (Collections.indexOfSubList(applied, outcome.racers) == 0) {
        outcome.proposal.confirm();
      } else {
        outcome.proposal.withdraw();
      }
    }
    return applied;
  }

  private void show(ModelDatabase database) {
    String id = dice.pick(database.ids());
    Answer answer = database.get(DESIGN + "/_show/document/" + id);
    Writer.requireWinner(database, id, Optional.of(answer.ok()).filter(JsonNode::isObject), answer);
  }

  private void listDocuments(ModelDatabase database) {
    Answer answer = list(database, "_all_docs").expect(200);
    Optional<String> problem = problem(database, answer, AllDocuments::rowsOf);
    answer.require(problem.isEmpty(), problem::orElseThrow);
  }

  /** The rows must fit one of the definitions that the view had while the list ran. */
  private void listView(ModelDatabase database) {
    Answer answer = list(database, "a/v").expect(200, 404);
    List<Optional<ModelView>> views =
        database.document("_design/a").possibleSince(answer.since()).stream()
            .map(design -> ModelView.in(design, "v"))
            .toList();
    answer.require(
        answer.status() == 404
            ? views.contains(Optional.empty())
            : views.stream()
                .flatMap(Optional::stream)
                .anyMatch(view -> problem(database, answer, view::rowsOf).isEmpty()),
        () -> "The answer must be that of one of " + views);
  }

  private Answer list(ModelDatabase database, String source) {
    return database.get(
        DESIGN + "/_list/rows/" + source + "?reduce=false&padding=" + dice.oneOf(0, 0, 0, 70_000));
  }

  private static Optional<String> problem(
      ModelDatabase database, Answer answer, Function<Leaves, List<Row>> rowsOf) {
    return Row.problemIn(Row.listIn(answer.json()), database, answer.since(), false, rowsOf);
  }
}
