package io.viewstream.views;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.index.buckets.BucketFunction;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.index.catalog.ViewSignature;
import io.viewstream.index.kind.ChainedView;
import io.viewstream.index.kind.IndexKind;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.index.kind.IndexedView;
import io.viewstream.index.rows.OrderedIndexFactory;
import io.viewstream.index.rows.RowFunction;
import io.viewstream.javascript.Program;
import io.viewstream.javascript.Sandbox;
import io.viewstream.views.chained.GroupMapping;
import io.viewstream.views.chained.ReducedGroups;
import io.viewstream.views.definition.DesignDocuments;
import io.viewstream.views.definition.View;
import io.viewstream.views.definition.ViewDefinition;
import io.viewstream.views.reduce.Grouping;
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

  @Override
  public void validateOptionalParts(byte[] designBody) {
    DesignDocuments.requireValidChainedViews(designBody);
  }

  private void compile(String kind, Program program) {
    sandbox.requireCompiles(
        program, view -> "The %s function of the view `%s`".formatted(kind, view));
  }

  @Override
  public IndexMaintainer<?> open(IndexLane lane) {
    // All views of an index are in one group, and so have the same options.
    ViewDefinition any = ViewDefinition.of(lane.views().get(0).definition());
    RowFunction map = new MapFunctions(sandbox, lane, lane.slots(), any.includesLocalSequence());
    return orderedIndexes.open(lane, describe(lane, any.includesDesign(), map));
  }

  private static OrderedIndexFactory.Description describe(
      IndexLane lane, boolean includesDesign, RowFunction map) {
    return new OrderedIndexFactory.Description(
        view ->
            new OrderedIndexFactory.OrderedView(
                parsed(view).collation(), parsed(view).reduce().isPresent()),
        includesDesign,
        map,
        (transaction, before) -> new ViewRowListener(transaction, lane.keys(), before));
  }

  @Override
  public ChainedView<?> openChained(IndexLane lane, IndexedView view, FunctionSemantics semantics) {
    ViewLocation location = view.location().source().orElseThrow();
    IndexedView source =
        lane.views().stream()
            .filter(each -> each.location().equals(location))
            .findFirst()
            .orElseThrow();
    Grouping grouping =
        new Grouping(parsed(source).collation(), parsed(view).source().orElseThrow().groupLevel());
    List<IndexedView> slots = List.of(view);
    RowFunction map =
        new GroupMapping(
            new MapFunctions(sandbox, lane, slots, /* includesLocalSequence= */ false));
    return new ChainedView<>(
        view.location(),
        new ReducedGroups(
            location.buckets(lane.keys()), grouping, reducer(lane, source, semantics)),
        orderedIndexes.open(lane, slots, describe(lane, /* includesDesign= */ true, map)));
  }

  @Override
  public Optional<BucketFunction<?>> reduce(
      IndexLane lane, IndexedView view, FunctionSemantics semantics) {
    return parsed(view).reduce().map(unused -> reducer(lane, view, semantics));
  }

  private Reducer reducer(IndexLane lane, IndexedView view, FunctionSemantics semantics) {
    ViewDefinition definition = ViewDefinition.of(view.definition());
    int ordinal = view.location().ordinal();
    Program program =
        definition
            .reduceProgram(lane.database().id(), view.design(), ordinal, view.name())
            .withSemantics(semantics);
    return new Reducer(sandbox, definition, ordinal, program);
  }

  private static View parsed(IndexedView view) {
    return ViewDefinition.of(view.definition()).views().get(view.location().ordinal());
  }
}
