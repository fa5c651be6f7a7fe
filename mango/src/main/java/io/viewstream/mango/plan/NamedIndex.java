package io.viewstream.mango.plan;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.mango.index.FieldIndex;
import io.viewstream.mango.request.FindQuery;
import io.viewstream.mango.request.IndexHint;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * An index that a query may use.
 *
 * @param signature changes whenever the index's rows change their meaning
 * @param partitioned whether it serves the queries of one partition, in place of all others
 */
public record NamedIndex(
    String designId, String name, FieldIndex definition, String signature, boolean partitioned) {
  /** All documents in the order of their ids, which every database has. */
  public static final NamedIndex ALL_DOCS =
      new NamedIndex(
          "", "_all_docs", FieldIndex.parse(Json.parse("{\"fields\":[\"_id\"]}")), "", false);

  public boolean isAllDocs() {
    return designId.isEmpty();
  }

  /** {@code _all_docs} serves both the queries of one partition and those of the whole database. */
  boolean hasScopeOf(FindQuery query) {
    return isAllDocs() || partitioned == query.partition().isPresent();
  }

  boolean isNamedBy(IndexHint hint) {
    return designId.equals(hint.designId()) && name.equals(hint.name().orElse(name));
  }

  /** Returns the index as {@code GET _index} lists it. */
  public ObjectNode toJson() {
    ObjectNode json =
        Json.object()
            .put("ddoc", isAllDocs() ? null : designId)
            .put("name", name)
            .put("type", isAllDocs() ? "special" : "json");
    return (isAllDocs() ? json : json.put("partitioned", partitioned))
        .set("def", definition.toJson());
  }

  /** The definition is left out, because the signature stands for it. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof NamedIndex index
        && designId.equals(index.designId)
        && name.equals(index.name)
        && signature.equals(index.signature);
  }

  @Override
  public int hashCode() {
    return Objects.hash(designId, name);
  }

  /** Returns the index's name for warnings. */
  @Override
  public String toString() {
    return designId + ", " + name;
  }
}
