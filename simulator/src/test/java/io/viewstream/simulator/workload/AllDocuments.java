package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.json.Json;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.model.Row;
import io.viewstream.simulator.runtime.Dice;
import java.util.List;
import java.util.Optional;

/** Streams and page walks of {@code _all_docs}. */
final class AllDocuments implements Feature {
  private final Dice dice;

  AllDocuments(Client client) {
    this.dice = client.dice();
  }

  @Override
  public List<Operation> operations() {
    return List.of(new Operation(3, this::checkAtRest));
  }

  @Override
  public void checkAtRest(ModelDatabase database) {
    Walk walk =
        Walk.of(database, dice, "_all_docs?include_docs=" + dice.chance(0.3), Optional.empty());
    walk.last().expect(200);
    Optional<String> problem = walk.problem(database, AllDocuments::rowsOf);
    walk.first().require(problem.isEmpty(), problem::orElseThrow);
  }

  static List<Row> rowsOf(Leaves document) {
    return document.live().isEmpty()
        ? List.of()
        : List.of(
            new Row(
                document.id(),
                TextNode.valueOf(document.id()),
                Json.object().put("rev", document.revision())));
  }
}
