package io.viewstream.views;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.index.buckets.BucketFunction;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.catalog.ViewSignature;
import io.viewstream.index.kind.IndexKind;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.index.kind.IndexedView;
import io.viewstream.index.rows.OrderedIndexFactory;
import io.viewstream.javascript.Program;
import io.viewstream.javascript.Sandbox;
import io.viewstream.views.definition.DesignDocuments;
import io.viewstream.views.definition.View;
import io.viewstream.views.definition.ViewDefinition;
import io.viewstream.views.reduce.Reducer;
import java.util.List;
import java.util.Optional;

/** The kind of index that holds the JavaScript map/reduce views of a design document. */
public final class ViewKind implements IndexKind {
  private final Sandbox sandbox;
  private final OrderedIndexFactory orderedIndexes;

  public ViewKind(Sandbox sandbox, MeterRegistry meters) {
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
  public List<ViewSignature> signatures(IndexDefinition definition) {
    return ViewDefinition.of(definition).signatures();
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
    // All views of an index are in one group, and so have the same options.
    ViewDefinition any = ViewDefinition.of(lane.views().get(0).definition());
    return orderedIndexes.open(
        lane,
        new OrderedIndexFactory.Description(
            view ->
                new OrderedIndexFactory.OrderedView(
                    parsed(view).collation(), parsed(view).reduce().isPresent()),
            any.includesDesign(),
            new MapFunctions(sandbox, lane, any.includesLocalSequence()),
            (transaction, before) -> new ViewRowListener(transaction, lane.keys(), before)));
  }

  @Override
  public Optional<BucketFunction<?>> reduce(
      IndexLane lane, IndexedView view, FunctionSemantics semantics) {
    if (parsed(view).reduce().isEmpty()) {
      return Optional.empty();
    }
    ViewDefinition definition = ViewDefinition.of(view.definition());
    int ordinal = view.location().ordinal();
    Program program =
        definition
            .reduceProgram(lane.database().id(), view.design(), ordinal, view.name())
            .withSemantics(semantics);
    return Optional.of(new Reducer(sandbox, definition, ordinal, program));
  }

  private static View parsed(IndexedView view) {
    return ViewDefinition.of(view.definition()).views().get(view.location().ordinal());
  }
}
