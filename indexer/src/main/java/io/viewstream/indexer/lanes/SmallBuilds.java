package io.viewstream.indexer.lanes;

import io.viewstream.documents.keys.GenerationKeys;
import java.util.function.Predicate;

/**
 * How a worker builds the new indexes of small databases: all lanes in one transaction, so that a
 * lane with few documents or none costs little.
 *
 * @param maxDocuments the size of the largest such database. With 0, every lane scans for itself.
 * @param builder builds the unstarted lanes of a generation, unless they turn out to be too much.
 *     It returns whether a checkpoint may have moved.
 */
public record SmallBuilds(int maxDocuments, Predicate<GenerationKeys> builder) {
  static final SmallBuilds NONE = new SmallBuilds(0, generation -> false);
}
