/**
 * The two ways into indexing. {@code Indexer} assembles a worker, which indexes the lanes (shards
 * of the documents) that it is given. {@code InlineUpdater} lets a query index a few missing
 * documents itself, and builds small indexes. Neither depends on Kafka.
 */
@NullMarked
package io.viewstream.indexer.worker;

import org.jspecify.annotations.NullMarked;
