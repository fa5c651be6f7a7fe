package io.viewstream.mango.index;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Environment;
import io.viewstream.common.emit.EmittedRow;
import io.viewstream.common.emit.MapResult;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.documents.access.UserRecords;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IndexKind;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.index.rows.OrderedIndexFactory;
import io.viewstream.index.rows.RowListener;
import io.viewstream.mango.json.JsonSlice;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/** The kind of index that holds the Mango indexes of a design document. It runs no JavaScript. */
public final class MangoKind implements IndexKind {
  private static final byte[] NULL = "null".getBytes(UTF_8);
  private static final MapResult NO_ROWS = new MapResult.Rows(List.of());

  /** A batch ends after this long or this many bytes of keys, so that other indexes get a turn. */
  private static final Duration BATCH_TIME = Duration.ofMillis(250);

  private static final int BATCH_KEY_BYTES = 4_000_000;

  private static final RowListener NO_LISTENER =
      new RowListener() {
        @Override
        public void rowSet(int view, byte[] key, byte[] value) {}

        @Override
        public void rowCleared(int view, byte[] key) {}

        @Override
        public void finish(Checkpoint after) {}
      };

  private final Environment environment;
  private final OrderedIndexFactory orderedIndexes;

  public MangoKind(Environment environment, MeterRegistry meters) {
    this.environment = environment;
    this.orderedIndexes = new OrderedIndexFactory(meters);
  }

  @Override
  public String name() {
    return QueryDesigns.LANGUAGE;
  }

  /**
   * There is none at the first feature level, because a worker of the first release would run it as
   * JavaScript. A migration makes up for that when the level is raised.
   */
  @Override
  public Optional<IndexDefinition> definition(byte[] designBody, FeatureLevel level) {
    return level.isAtLeast(FeatureLevel.SECOND)
        ? QueryDesigns.definition(Json.parse(designBody))
        : Optional.empty();
  }

  /** Parsing a definition has already found whatever could be wrong with it. */
  @Override
  public void validate(String designId, IndexDefinition definition) {}

  @Override
  public IndexMaintainer<?> open(IndexLane lane) {
    Map<String, List<FieldIndex>> parsed = new HashMap<>();
    List<FieldIndex> indexes =
        lane.slots().stream()
            .map(
                view ->
                    parsed
                        .computeIfAbsent(
                            view.definition().signature(),
                            unused -> QueryDesigns.indexesOf(view.definition()))
                        .get(view.location().ordinal()))
            .toList();
    // An index has no reduce of its own. Its `_count` needs only the counts that any rows can get.
    return orderedIndexes.open(
        lane,
        new OrderedIndexFactory.Description(
            view -> new OrderedIndexFactory.OrderedView(Collation.ICU, /* hasReduce= */ false),
            /* includesDesign= */ false,
            (updates, semantics) -> rowsOf(updates, indexes, lane.metadata().databaseName()),
            (transaction, before) -> NO_LISTENER));
  }

  private List<List<MapResult>> rowsOf(
      List<DocumentUpdate> updates, List<FieldIndex> indexes, String databaseName) {
    long start = environment.nanoTime();
    long bytes = 0;
    List<List<MapResult>> results = new ArrayList<>(updates.size());
    for (DocumentUpdate update : updates) {
      JsonSlice document =
          JsonSlice.of(
              UserRecords.withoutSecrets(databaseName, Objects.requireNonNull(update.document())));
      List<MapResult> ofDocument = new ArrayList<>(indexes.size());
      long budget = IndexMaintainer.MAX_TRANSACTION_BYTES_PER_DOCUMENT;
      for (FieldIndex index : indexes) {
        MapResult result = rowsOf(document, index, budget);
        long size =
            result instanceof MapResult.Rows emitted
                ? emitted.rows().stream().mapToLong(row -> row.key().length).sum()
                : 0;
        budget -= size;
        bytes += size;
        ofDocument.add(result);
      }
      results.add(ofDocument);
      if (bytes > BATCH_KEY_BYTES || environment.nanoTime() - start > BATCH_TIME.toNanos()) {
        break;
      }
    }
    return results;
  }

  private static MapResult rowsOf(JsonSlice document, FieldIndex index, long maxBytes) {
    try {
      return index.filter().matches(document)
          ? index
              .keysOf(document, maxBytes)
              .<MapResult>map(
                  keys ->
                      new MapResult.Rows(
                          keys.stream().map(key -> new EmittedRow(key, NULL)).toList()))
              .orElseGet(
                  () ->
                      new MapResult.Failure(
                          "too_many_rows",
                          "The document's keys are too large to store in one transaction."))
          : NO_ROWS;
    } catch (ApiException failure) {
      return new MapResult.Failure(failure.code().label(), failure.reason());
    }
  }
}
