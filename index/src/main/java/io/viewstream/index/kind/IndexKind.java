package io.viewstream.index.kind;

import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.index.catalog.IndexDefinition;
import java.util.Optional;
import java.util.function.IntPredicate;

/** One kind of index, such as map/reduce views. Safe for use by many threads. */
public interface IndexKind {
  /** The {@code language} of the design documents that define indexes of this kind. */
  String name();

  /**
   * The index that a design document's body defines, if it is of this kind and has anything to
   * index. It runs inside the write transaction, so it must be quick and depend only on its
   * arguments.
   *
   * @param level the store's feature level; a definition may use nothing that a lower one lacks
   * @throws io.viewstream.common.error.ApiException if the body is invalid
   */
  Optional<IndexDefinition> definition(byte[] designBody, FeatureLevel level);

  /**
   * Throws {@code ApiException} if a definition cannot work. It runs before the write transaction,
   * so it may take time, for example to compile functions.
   */
  void validate(String designId, IndexDefinition definition);

  /** What writes one lane of an index of this kind. */
  IndexMaintainer<?> open(IndexLane lane);

  /** Starts whatever a worker does for this kind beside indexing, for the lanes that it holds. */
  BackgroundWork startBackgroundWork(IntPredicate holdsLane);

  /** Runs until it is closed. */
  interface BackgroundWork extends AutoCloseable {
    @Override
    void close();
  }
}
