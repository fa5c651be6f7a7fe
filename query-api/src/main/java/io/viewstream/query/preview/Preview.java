package io.viewstream.query.preview;

import io.viewstream.common.background.Environment;
import io.viewstream.common.emit.MapResult;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.javascript.Program;
import io.viewstream.javascript.ReduceResult;
import io.viewstream.javascript.Sandbox;
import io.viewstream.views.definition.ViewDefinition;
import io.viewstream.views.reduce.Accumulator;
import io.viewstream.views.reduce.Reducer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Runs a definition that has exactly one view over a sample, and renders the answer. */
final class Preview {
  /**
   * The map gets this much time, and so does the reduce. A call that has begun is not interrupted,
   * and runs up to the sandbox's own limit.
   */
  private static final Duration BUDGET = Duration.ofSeconds(3);

  private final Sandbox sandbox;
  private final ViewDefinition definition;
  private final Sample sample;
  private final long databaseId;
  private final String label;
  private final JsonBuilder json = new JsonBuilder(8192);

  Preview(Sandbox sandbox, ViewDefinition definition, Sample sample) {
    this.sandbox = sandbox;
    this.definition = definition;
    this.sample = sample;
    this.databaseId = sample.database().keys().id();
    this.label = sample.database().name() + "/_preview";
  }

  byte[] answer() {
    Program map = definition.mapProgram(databaseId, label).asDraft();
    compile("map", map);
    if (definition.views().get(0).hasScriptReduce()) {
      compile("reduce", reduceProgram());
    }
    SampleRows rows = map(map);
    json.literal("{\"documents\":").number(rows.documents());
    objects(
        "rows",
        rows.all(),
        row ->
            json.literal("\"id\":")
                .string(row.documentId())
                .literal(",\"key\":")
                .raw(row.key())
                .literal(",\"value\":")
                .raw(row.value()));
    objects(
        "errors",
        rows.errors().entrySet(),
        failed -> {
          json.literal("\"id\":").string(failed.getKey());
          error(failed.getValue().error(), failed.getValue().reason());
        });
    if (definition.views().get(0).reduce().isPresent()) {
      reduce(rows);
    }
    return json.literal("}").toArray();
  }

  private Program reduceProgram() {
    return definition.reduceProgram(databaseId, label, 0).asDraft();
  }

  private void compile(String kind, Program program) {
    sandbox.requireCompiles(program, view -> "The " + kind + " function");
  }

  private SampleRows map(Program program) {
    SampleRows rows =
        new SampleRows(
            definition.views().get(0).collation(), sample.database().keys().generation(1).rows(0));
    if (!sample.documents().isEmpty()) {
      for (List<MapResult> results : sandbox.map(program, sample.documents(), BUDGET)) {
        if (!rows.isFull()) {
          rows.add(sample.ids().get(rows.documents()), results.get(0));
        }
      }
    }
    return rows;
  }

  /**
   * Appends the total and the groups. Groups that are not reduced within the time budget are left
   * out.
   */
  private void reduce(SampleRows rows) {
    List<List<ViewRow>> groups = new ArrayList<>(rows.groups());
    if (groups.isEmpty()) {
      json.literal(",\"groups\":[]");
      return;
    }
    groups.add(0, rows.all());
    Reducer reducer = new Reducer(sandbox, definition, 0, reduceProgram());
    List<Accumulator> accumulators = new ArrayList<>();
    for (List<ViewRow> group : groups) {
      Accumulator accumulator = reducer.start(false);
      group.forEach(accumulator::add);
      accumulators.add(accumulator);
    }
    int evaluated = reducer.evaluate(accumulators, BUDGET, Environment.SYSTEM);
    json.literal(",\"total\":{\"key\":null");
    value(accumulators.get(0).result());
    json.literal("}");
    objects(
        "groups",
        IntStream.range(1, evaluated).boxed().toList(),
        index -> {
          json.literal("\"key\":").raw(groups.get(index).get(0).key());
          value(accumulators.get(index).result());
        });
  }

  private void value(ReduceResult result) {
    if (result instanceof ReduceResult.Value value) {
      json.literal(",\"value\":").raw(value.json());
    } else if (result instanceof ReduceResult.Failure failure) {
      json.literal(",\"value\":null");
      error(failure.error(), failure.reason());
    }
  }

  private void error(String error, String reason) {
    json.literal(",\"error\":").string(error).literal(",\"reason\":").string(reason);
  }

  /** Appends a member that is an array, with an object for each item. */
  private <T> void objects(String name, Collection<T> items, Consumer<T> members) {
    json.literal(",").string(name).literal(":[");
    String opening = "{";
    for (T item : items) {
      json.literal(opening);
      members.accept(item);
      json.literal("}");
      opening = ",{";
    }
    json.literal("]");
  }
}
