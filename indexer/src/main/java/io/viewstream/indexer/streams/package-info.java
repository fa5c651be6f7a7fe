/**
 * Everything in the worker that talks to Kafka: the Streams topology, which assigns lanes and
 * delivers their events, and the consumer for replays. A lane is a shard of the documents, and has
 * one partition of the topic.
 *
 * <p>The topology has no state. Its committed offsets are only a hint of where to resume; the
 * checkpoints in the store say what is indexed.
 */
@NullMarked
package io.viewstream.indexer.streams;

import org.jspecify.annotations.NullMarked;
