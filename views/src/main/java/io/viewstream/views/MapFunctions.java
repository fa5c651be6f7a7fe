package io.viewstream.views;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ArrayNode;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.emit.MapResult;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.access.UserRecords;
import io.viewstream.index.catalog.ViewSignature;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexedView;
import io.viewstream.index.rows.RowFunction;
import io.viewstream.javascript.Program;
import io.viewstream.javascript.Sandbox;
import io.viewstream.views.definition.ViewDefinition;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Runs an index's map functions over a batch of documents, in one call to the sandbox. */
final class MapFunctions implements RowFunction {
  /**
   * A batch ends after this long, so that the progress of slow functions is visible and other
   * indexes get a turn.
   */
  private static final Duration BATCH_TIME = Duration.ofMillis(250);

  private final Sandbox sandbox;
  private final Program program;
  private final String databaseName;
  private final boolean includesLocalSequence;

  MapFunctions(
      Sandbox sandbox, IndexLane lane, List<IndexedView> slots, boolean includesLocalSequence) {
    this.sandbox = sandbox;
    this.program = programOf(lane, slots);
    this.databaseName = lane.metadata().databaseName();
    this.includesLocalSequence = includesLocalSequence;
  }

  /**
   * Returns one function for each slot. The owner includes the database's id, so databases share no
   * JavaScript state.
   */
  private static Program programOf(IndexLane lane, List<IndexedView> slots) {
    List<Program.Source> functions = new ArrayList<>();
    ArrayNode identity = Json.array();
    for (IndexedView view : slots) {
      ViewDefinition definition = ViewDefinition.of(view.definition());
      int ordinal = view.location().ordinal();
      Program.Origin origin = new Program.Origin(view.design(), definition.modulesJson());
      functions.add(
          new Program.Source(
              view.name(), definition.views().get(ordinal).map(), Optional.of(origin)));
      identity.add(definition.signature()).add(ordinal).add(view.design()).add(view.name());
    }
    String owner = lane.database().id() + "/" + ViewSignature.digest(identity);
    return new Program(owner, lane.metadata().label(), functions, "{}");
  }

  @Override
  public List<List<MapResult>> apply(List<DocumentUpdate> updates, FunctionSemantics semantics) {
    return sandbox.map(
        program.withSemantics(semantics),
        updates.stream().map(this::argumentOf).toList(),
        BATCH_TIME);
  }

  private byte[] argumentOf(DocumentUpdate update) {
    byte[] document = UserRecords.withoutSecrets(databaseName, requireNonNull(update.document()));
    if (!includesLocalSequence) {
      return document;
    }
    return new JsonBuilder(document.length + 48)
        .raw(document, 0, document.length - 1)
        .literal(",\"_local_seq\":")
        .string(update.sequence().toString())
        .literal("}")
        .toArray();
  }
}
