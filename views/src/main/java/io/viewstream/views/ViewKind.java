package io.viewstream.views;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.buckets.BucketFunction;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.kind.IndexKind;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.index.rows.OrderedIndexFactory;
import io.viewstream.javascript.Program;
import io.viewstream.javascript.Sandbox;
import io.viewstream.views.definition.DesignDocuments;
import io.viewstream.views.definition.ViewDefinition;
import io.viewstream.views.reduce.Reducer;
import java.util.Optional;

/** The kind of index that holds the JavaScript map/reduce views of a design document. */
public final class ViewKind implements IndexKind {

  private final Sandbox sandbox;

  private final OrderedIndexFactory orderedIndexes;

  public ViewKind(Namespace namespace, Sandbox sandbox, Settings settings, MeterRegistry meters) {

    this.sandbox = sandbox;

    this.orderedIndexes = new OrderedIndexFactory(meters);
  }

  @Override
  public String name() {
    return IndexDefinition.JAVASCRIPT;
  }

  @Override
  public Optional<IndexDefinition> definition(byte[] designBody, FeatureLevel level) {
    return DesignDocuments.definition(designBody).map(views -> views.atLevel(level).stored());
  }

  @Override
  public void validate(String designId, IndexDefinition stored) {
    ViewDefinition definition = ViewDefinition.of(stored);
    compile("map", definition.mapProgram(0, designId));
    for (int viewOrdinal = 0; viewOrdinal < definition.views().size(); viewOrdinal++) {
      if (definition.views().get(viewOrdinal).hasScriptReduce()) {
        compile("reduce", definition.reduceProgram(0, designId, viewOrdinal));
      }
    }
  }

  private void compile(String kind, Program program) {
    sandbox.requireCompiles(
        program, view -> "The %s function of the view `%s`".formatted(kind, view));
  }

  @Override
  public IndexMaintainer<?> open(IndexLane lane) {
    ViewDefinition definition = ViewDefinition.of(lane.definition());
    return orderedIndexes.open(
        lane,
        new OrderedIndexFactory.Description(
            definition.views().stream()
                .map(
                    view ->
                        new OrderedIndexFactory.OrderedView(
                            view.name(), view.collation(), view.reduce().isPresent()))
                .toList(),
            definition.includesDesign(),
            new MapFunctions(sandbox, lane, definition),
            (transaction, before) -> new ViewRowListener(transaction, lane.keys(), before)));
  }

  @Override
  public Optional<BucketFunction<?>> reduce(IndexLane lane, int view, FunctionSemantics semantics) {
    ViewDefinition definition = ViewDefinition.of(lane.definition());
    if (definition.views().get(view).reduce().isEmpty()) {
      return Optional.empty();
    }
    Program program =
        definition
            .reduceProgram(lane.database().id(), lane.metadata().label(), view)
            .withSemantics(semantics);
    return Optional.of(new Reducer(sandbox, definition, view, program));
  }
}
