package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.History;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import java.util.List;

/**
 * A validation function that comes and goes. Each change must hold for the next write on every
 * node.
 */
final class Validators implements Feature {
  private static final String GUARD = "_design/guard";
  static final String INVALID = "invalid";
  private static final String FUNCTION =
      "function (d) { if (d.invalid) throw {forbidden: 'invalid'} }";

  private final Writer writer;
  private final boolean used;

  /** Few seeds use it, because each save loads the function anew, which is slow. */
  Validators(Client client, Writer writer) {
    this.writer = writer;
    this.used = client.dice().chance(0.15);
  }

  @Override
  public List<Operation> operations() {
    return used
        ? List.of(new Operation(3, this::toggle), new Operation(6, this::writeInvalid))
        : List.of();
  }

  @Override
  public void prepare(ModelDatabase database) {
    if (used) {
      toggle(database);
    }
  }

  private void toggle(ModelDatabase database) {
    if (database.isPermanent() && database.reserve(GUARD)) {
      Leaves before = database.document(GUARD).current();
      boolean deleted = before.live().isPresent();
      ObjectNode body =
          deleted ? Json.object() : Json.object().put("validate_doc_update", FUNCTION);
      writer.write(database, List.of(writer.edit(before, body, deleted)), false);
      database.release(GUARD);
      writeInvalid(database);
    }
  }

  private void writeInvalid(ModelDatabase database) {
    if (!database.isPermanent() || !database.reserve(INVALID)) {
      return;
    }
    History<Leaves> document = database.document(INVALID);
    Writer.Edit edit =
        writer.edit(
            document.current(),
            writer.newBody().put("invalid", true).set("keys", Json.array()),
            false);
    History<Leaves>.Proposal proposal = document.propose(edit.after());
    Answer answer = writer.put(database, edit);
    if (answer.failed() || answer.status() == 413) {
      writer.settle(database, List.of(proposal));
    } else {
      boolean refused = answer.expect(201, 403).status() == 403;
      List<Leaves> guards = database.document(GUARD).possibleSince(answer.since());
      answer.require(
          guards.stream().anyMatch(guard -> guard.live().isPresent() == refused),
          () -> "The validator is one of " + guards);
      if (refused) {
        proposal.withdraw();
      } else {
        proposal.confirm();
      }
    }
    database.release(INVALID);
  }
}
