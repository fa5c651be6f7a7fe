/**
 * Keeps the indexes of a worker's lanes current, with no knowledge of Kafka. Events are only the
 * fast path: a repeated, lost or late one costs time, and the checkpoints decide what is true.
 */
@NullMarked
package io.viewstream.indexer.lanes;

import org.jspecify.annotations.NullMarked;
