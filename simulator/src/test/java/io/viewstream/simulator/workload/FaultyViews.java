package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.model.ModelView;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The list of views that lack documents. A node remembers what it has found in each index, so the
 * operation makes it look while things change, and the end state shows whether it missed a change.
 */
final class FaultyViews implements Feature {
  private static final String PATH = "/_view_errors";

  /** A shared view is listed under one of its names, which may be that of a chain's source. */
  private static final List<String> DESIGNS =
      Stream.concat(Designs.IDS.stream(), Stream.of(Chains.ID)).toList();

  private static final List<String> VIEW_NAMES =
      Stream.concat(Designs.VIEW_NAMES.stream(), Stream.of("source")).toList();

  private final Client client;

  FaultyViews(Client client) {
    this.client = client;
  }

  @Override
  public List<Operation> operations() {
    return List.of(
        new Operation(2, database -> client.retry(Client.ADMIN, "GET", PATH, null).ok()));
  }

  @Override
  public void checkAtRest(ModelDatabase database) {

    List<Leaves> documents =
        database.ids().stream().map(id -> database.document(id).current()).toList();
    Set<Long> expected = new HashSet<>();
    for (String design : DESIGNS) {
      for (String name : VIEW_NAMES) {
        ModelView.in(database.document(design).current(), name)
            .map(
                view ->
                    documents.stream()
                        .filter(document -> !document.isDesign() && view.failsOn(document))
                        .count())
            .filter(failed -> failed > 0)
            .ifPresent(expected::add);
      }
    }
    Answer answer = client.retry(Client.ADMIN, "GET", PATH, null);
    List<JsonNode> listed =
        answer
            .ok()
            .get("views")
            .valueStream()
            .filter(view -> view.get("db").asText().equals(database.name()))
            .filter(view -> DESIGNS.contains(view.get("design").asText()))
            .filter(view -> VIEW_NAMES.contains(view.get("view").asText()))
            .toList();
    Set<Long> counts =
        listed.stream()
            .map(view -> view.get("failed_documents").asLong())
            .collect(Collectors.toSet());
    answer.require(
        counts.equals(expected) && listed.stream().allMatch(view -> view.get("reduce").isNull()),
        () -> "The views of %s have %s failed documents".formatted(database.name(), expected));
  }
}
