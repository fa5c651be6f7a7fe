package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Recovery;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/** Edits, deletions and conflicts, reads of single documents, and a database's counters. */
final class Edits implements Feature {

  private final Client client;
  private final Dice dice;
  private final Writer writer;
  private final int documents;
  private final Supplier<String> idPrefixes;

  Edits(Client client, Writer writer) {
    this(client, writer, () -> "");
  }

  /** {@code idPrefixes} gives the text that precedes each id, which may name a partition. */
  Edits(Client client, Writer writer, Supplier<String> idPrefixes) {
    this.idPrefixes = idPrefixes;
    this.client = client;
    this.dice = client.dice();
    this.writer = writer;
    this.documents = dice.oneOf(2, 6, 15, 30);
  }

  @Override
  public List<Operation> operations() {
    return List.of(
        new Operation(20, database -> edit(database, 1, false)),
        new Operation(10, database -> edit(database, dice.between(2, 8), false)),
        new Operation(4, database -> edit(database, dice.between(1, 3), true)),
        new Operation(3, this::burst),
        new Operation(3, this::race),
        new Operation(2, this::editInVain),
        new Operation(4, this::read),
        new Operation(3, this::checkCounters));
  }

  @Override
  public void prepare(ModelDatabase database) {

    edit(database, dice.between(0, documents), false);
  }

  @Override
  public void checkAtRest(ModelDatabase database) {
    checkCounters(database);
    database.current().stream()
        .filter(document -> document.all().size() > 1)
        .forEach(document -> writer.read(database, document.id()));
  }

  private String anyId() {
    return idPrefixes.get() + "d" + (10 + dice.between(0, documents - 1));
  }

  /** A few bodies are too long to be stored in one value, or to be sent in an event. */
  private ObjectNode newBody() {
    ObjectNode body = writer.newBody();
    ArrayNode keys = body.putArray("keys");
    for (int count = dice.between(0, 3); count > 0; count--) {
      keys.add(dice.between(0, 9));
    }
    return dice.chance(0.04)
        ? body.put("pad", "x".repeat(dice.chance(0.1) ? 120_000 : dice.between(500, 10_000)))
        : body;
  }

  private Writer.Edit newEdit(Leaves before, boolean replicated) {
    boolean deleted = before.live().isPresent() && dice.chance(0.25);
    ObjectNode body = deleted ? writer.newBody() : newBody();
    return replicated ? writer.branch(before, body, deleted) : writer.edit(before, body, deleted);
  }

  /** Edits up to so many documents in one request. */
  void edit(ModelDatabase database, int count, boolean replicated) {
    List<String> ids = Stream.generate(this::anyId).limit(count).filter(database::reserve).toList();
    if (!ids.isEmpty()) {
      writer.write(
          database,
          ids.stream().map(id -> newEdit(database.document(id).current(), replicated)).toList(),
          replicated);
      ids.forEach(database::release);
    }
  }

  /** So many single edits arrive at once that some of them share a transaction. */
  private void burst(ModelDatabase database) {
    if (database.isPermanent()) {
      client
          .scheduler()
          .inParallel("burst", Collections.nCopies(8, () -> edit(database, 1, false)));
    }
  }

  /** Two clients edit the same revision at once. Exactly one wins, unless a fault stops both. */
  private void race(ModelDatabase database) {
    String id = anyId();
    if (!database.isPermanent() || !database.reserve(id)) {
      return;
    }
    Leaves before = database.document(id).current();
    List<Writer.Edit> edits =
        Stream.generate(() -> writer.edit(before, before.winner(), newBody(), false))
            .limit(2)
            .toList();
    var proposals =
        edits.stream().map(edit -> database.document(id).propose(edit.after())).toList();
    Answer[] answers = new Answer[2];
    client
        .scheduler()
        .inParallel(
            "racer",
            List.of(
                () -> answers[0] = writer.put(database, edits.get(0)),
                () -> answers[1] = writer.put(database, edits.get(1))));
    int winner = answers[0].status() == 201 ? 0 : 1;
    Answer other = answers[1 - winner];
    other.require(
        other.failed() || other.status() == 409 || other.status() == 413,
        () -> "Only one of two racing edits may win");
    if (answers[winner].status() == 201) {
      proposals.get(winner).confirm();
      proposals.get(1 - winner).withdraw();
      client.scheduler().trace().count(Recovery.RACING_EDIT_REFUSED);
    } else {
      writer.settle(database, proposals);
      other.require(
          Stream.of(answers).noneMatch(answer -> answer.status() == 409)
              || !database.document(id).current().equals(before),
          () -> "An edit may conflict only with one that was applied");
    }
    database.release(id);
  }

  /** Sends an edit of a revision that the document never had. */
  private void editInVain(ModelDatabase database) {
    database.retry("PUT", anyId(), newBody().put("_rev", "1-" + "0".repeat(32))).expect(409);
  }

  private void read(ModelDatabase database) {
    String id = anyId();
    Answer answer = database.get(id).expect(200, 404);
    Optional<JsonNode> found = Optional.of(answer.json()).filter(unused -> answer.status() == 200);
    Writer.requireWinner(database, id, found, answer);
  }

  private void checkCounters(ModelDatabase database) {
    Answer answer = database.get("");
    JsonNode info = answer.ok();
    BiConsumer<String, ToLongFunction<Leaves>> check =
        (counter, measure) ->
            answer.require(
                database.canTotal(info.at(counter).asLong(-1), answer.since(), measure),
                () -> counter + " does not fit " + database.current());
    check.accept("/doc_count", document -> document.live().isPresent() ? 1 : 0);
    check.accept(
        "/doc_del_count",
        document -> document.winner().filter(Leaves.Leaf::deleted).isPresent() ? 1 : 0);
    check.accept(
        "/sizes/external",
        document ->
            document.all().stream()
                .filter(leaf -> !leaf.deleted())
                .mapToLong(leaf -> Json.bytes(leaf.body()).length)
                .sum());
  }
}
