package io.viewstream.views;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.kind.IndexKind;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.index.rows.OrderedIndexFactory;
import io.viewstream.javascript.Program;
import io.viewstream.javascript.Sandbox;
import io.viewstream.views.buckets.BucketRefreshScheduler;
import io.viewstream.views.buckets.BucketSizes;
import io.viewstream.views.definition.DesignDocuments;
import io.viewstream.views.definition.ViewDefinition;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;

/** The kind of index that holds the JavaScript map/reduce views of a design document. */
public final class ViewKind implements IndexKind {
  public static final List<Setting<?>> SETTINGS = List.of(BucketSizes.ROWS, BucketSizes.FAN_OUT);

  private final Namespace namespace;
  private final Sandbox sandbox;
  private final BucketSizes bucketSizes;
  private final MeterRegistry meters;
  private final OrderedIndexFactory orderedIndexes;

  public ViewKind(Namespace namespace, Sandbox sandbox, Settings settings, MeterRegistry meters) {
    this.namespace = namespace;
    this.sandbox = sandbox;
    this.bucketSizes = BucketSizes.from(settings);
    this.meters = meters;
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
                .map(view -> new OrderedIndexFactory.OrderedView(view.name(), view.collation()))
                .toList(),
            definition.includesDesign(),
            new MapFunctions(sandbox, lane, definition),
            (transaction, before) ->
                new ViewRowListener(transaction, lane.keys(), definition.views(), before)));
  }

  @Override
  public BackgroundWork startBackgroundWork(IntPredicate holdsLane) {
    return new BucketRefreshScheduler(namespace, sandbox, bucketSizes, holdsLane, meters);
  }
}
