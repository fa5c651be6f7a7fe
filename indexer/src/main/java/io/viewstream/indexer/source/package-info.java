/**
 * The sources of a lane's next batch of documents, with one class for each phase of a checkpoint:
 * replay, scan, catch-up and live. A lane is a shard of the documents.
 *
 * <p>Every read of the store is a bounded snapshot read. A source moves a checkpoint's {@code
 * completeThrough} only when no change up to that sequence can be missing from the index.
 */
@NullMarked
package io.viewstream.indexer.source;

import org.jspecify.annotations.NullMarked;
