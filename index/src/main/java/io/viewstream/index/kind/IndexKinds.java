package io.viewstream.index.kind;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.catalog.PartitionedOption;
import io.viewstream.index.catalog.ViewSignature;
import java.util.List;
import java.util.Optional;

/** The kinds of index that a node knows. */
public record IndexKinds(List<IndexKind> all) {
  public static IndexKinds of(IndexKind... kinds) {
    return new IndexKinds(List.of(kinds));
  }

  /**
   * Returns the index that a design document's body defines, if any. Throws {@code ApiException} if
   * the body is invalid.
   */
  public Optional<IndexDefinition> definition(byte[] designBody, FeatureLevel level) {
    return all.stream().flatMap(kind -> kind.definition(designBody, level).stream()).findFirst();
  }

  /**
   * Returns the index that a design document defines in a database, or nothing if its body is
   * invalid. A replicated design document must be stored even if it is invalid; a query of it then
   * reports the error.
   */
  public Optional<IndexDefinition> definitionIfValid(
      byte[] designBody, DatabaseKeys database, FeatureLevel level) {
    try {
      return definition(designBody, level)
          .map(
              found ->
                  PartitionedOption.isOn(Json.parse(designBody), database)
                      ? found.asPartitioned()
                      : found);
    } catch (ApiException refusal) {
      if (refusal.code().status() != 400) {
        throw refusal; // The node lacks the memory, which says nothing about the design document.
      }
      return Optional.empty();
    }
  }

  /** Throws {@code ApiException} if a design document's index is invalid or cannot work. */
  public void validate(String designId, byte[] designBody) {
    definition(designBody, FeatureLevel.NEWEST)
        .ifPresent(definition -> kindOf(definition.kind()).validate(designId, definition));
    all.forEach(kind -> kind.validateOptionalParts(designBody));
  }

  public List<ViewSignature> signatures(IndexDefinition definition) {
    return kindOf(definition.kind()).signatures(definition);
  }

  public IndexMaintainer<?> open(IndexLane lane) {
    return kindOf(lane.kind()).open(lane);
  }

  /** Throws {@code service_unavailable} if this node does not know the kind. */
  public IndexKind kindOf(String name) {
    return all.stream()
        .filter(kind -> kind.name().equals(name))
        .findFirst()
        .orElseThrow(
            () ->
                ErrorCode.SERVICE_UNAVAILABLE.because(
                    "This node does not know indexes of the kind `" + name + "`."));
  }
}
