package io.viewstream.indexer.kinds;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.emit.EmittedRow;
import io.viewstream.common.emit.MapResult;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IndexKind;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.index.rows.OrderedIndexFactory;
import io.viewstream.index.rows.OrderedIndexFactory.Description;
import io.viewstream.index.rows.OrderedIndexFactory.OrderedView;
import io.viewstream.index.rows.RowListener;
import java.util.List;
import java.util.Optional;

/**
 * A kind of index for tests, written in Java. The design document {@code {"language": "member",
 * "by": "n"}} sorts documents by their member {@code n}. A document with a member {@code fail}
 * cannot be indexed. The kind shows that ingest and the indexer need to know nothing about a new
 * one.
 */
public final class MemberKind implements IndexKind {
  private final OrderedIndexFactory orderedIndexes;

  public MemberKind(MeterRegistry meters) {
    orderedIndexes = new OrderedIndexFactory(meters);
  }

  /** Returns the body of a design document that sorts by the given member. */
  public static String design(String member) {
    return Json.object().put("language", "member").put("by", member).toString();
  }

  @Override
  public String name() {
    return "member";
  }

  @Override
  public Optional<IndexDefinition> definition(byte[] designBody, FeatureLevel level) {
    JsonNode design = Json.parse(designBody);
    if (!IndexDefinition.languageOf(design).equals(name()) || !design.has("by")) {
      return Optional.empty();
    }
    if (!design.get("by").isTextual()) {
      throw ErrorCode.INVALID_DESIGN_DOC.because("`by` must be a string.");
    }
    ObjectNode canonical = Json.object().put("language", name());
    canonical.putObject("views").putObject("by").set("member", design.get("by"));
    return Optional.of(IndexDefinition.of(Json.bytes(canonical)));
  }

  @Override
  public void validate(String designId, IndexDefinition definition) {
    if (memberOf(definition).isEmpty()) {
      throw ErrorCode.INVALID_DESIGN_DOC.because("`by` must name a member.");
    }
  }

  @Override
  public IndexMaintainer<?> open(IndexLane lane) {
    List<String> members = lane.slots().stream().map(view -> memberOf(view.definition())).toList();
    return orderedIndexes.open(
        lane,
        new Description(
            view -> new OrderedView(Collation.RAW, /* hasReduce= */ false),
            false,
            (updates, semantics) ->
                updates.stream()
                    .map(update -> members.stream().map(member -> rowsOf(update, member)).toList())
                    .toList(),
            (transaction, before) -> new NoListener()));
  }

  private static String memberOf(IndexDefinition definition) {
    return Json.parse(definition.canonical()).at("/views/by/member").asText();
  }

  private static MapResult rowsOf(DocumentUpdate update, String member) {
    JsonNode document = Json.parse(requireNonNull(update.document()));
    if (document.has("fail")) {
      return new MapResult.Failure("map_error", "The document asked to fail.");
    }
    return new MapResult.Rows(
        document.has(member)
            ? List.of(new EmittedRow(Json.bytes(document.get(member)), "null".getBytes(UTF_8)))
            : List.of());
  }

  private static final class NoListener implements RowListener {
    @Override
    public void rowSet(int view, byte[] key, byte[] value) {}

    @Override
    public void rowCleared(int view, byte[] key) {}

    @Override
    public void finish(Checkpoint after) {}
  }
}
