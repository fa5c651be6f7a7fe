/**
 * The worker's side of Kafka: the Streams topology that assigns lanes and delivers their events,
 * and the consumer for replays. The topology has no state; committed offsets are only a hint.
 */
@NullMarked
package io.viewstream.indexer.streams;

import org.jspecify.annotations.NullMarked;
