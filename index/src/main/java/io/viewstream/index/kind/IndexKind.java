package io.viewstream.index.kind;

import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.index.buckets.BucketFunction;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.catalog.ViewSignature;
import java.util.List;
import java.util.Optional;

/** One kind of index, such as map/reduce views. Safe for use by many threads. */
public interface IndexKind {
  /** Returns the {@code language} of the design documents that define indexes of this kind. */
  String name();

  /**
   * Returns the views that a design document's body defines. The result is empty if the document is
   * of another kind or has nothing to index. This runs inside the write transaction, so it must be
   * quick and depend only on its arguments.
   *
   * @param level the store's feature level. The definition must not use anything that needs a
   *     higher level.
   * @throws io.viewstream.common.error.ApiException if the body is invalid
   */
  Optional<IndexDefinition> definition(byte[] designBody, FeatureLevel level);

  /**
   * Returns the signatures of a definition's views, in order. Like {@link #definition}, it runs
   * inside the write transaction.
   */
  default List<ViewSignature> signatures(IndexDefinition definition) {
    return ViewSignature.of(definition);
  }

  /**
   * Throws {@code ApiException} if a definition cannot work. It runs before the write transaction,
   * so it may take time, for example to compile functions.
   */
  void validate(String designId, IndexDefinition definition);

  /**
   * Throws {@code ApiException} if a design document's body has an invalid part that {@link
   * #definition} only leaves out. A new edit of such a document is refused.
   */
  default void validateOptionalParts(byte[] designBody) {}

  /**
   * Returns the maintainer that writes one lane of an index of this kind. A worker keeps it until
   * the index's views change, and uses it on one thread at a time.
   */
  IndexMaintainer<?> open(IndexLane lane);

  /**
   * Returns the reduce of one of an index's views, if it has one. The buckets of any other view
   * hold only counts.
   *
   * @param semantics the rules for running functions, from the lane's checkpoint
   */
  default Optional<BucketFunction<?>> reduce(
      IndexLane lane, IndexedView view, FunctionSemantics semantics) {
    return Optional.empty();
  }

  /**
   * Returns what fills the slot of a chained view. It is called only for a kind whose {@link
   * #signatures} name sources.
   *
   * @param semantics the rules for running functions, from the lane's checkpoint
   */
  default ChainedView<?> openChained(
      IndexLane lane, IndexedView view, FunctionSemantics semantics) {
    throw new UnsupportedOperationException("The kind " + name() + " has no chained views");
  }
}
