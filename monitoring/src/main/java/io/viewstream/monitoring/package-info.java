/**
 * Reports how far writes have come on their way to the indexes, for the whole deployment, and
 * serves the node's metrics. The figures are kept for each lane. A lane is a shard of the
 * documents, chosen by hash, that is one partition of the Kafka topic. Every figure of the pipeline
 * is read from the store, and no transaction here can conflict with another.
 */
@NullMarked
package io.viewstream.monitoring;

import org.jspecify.annotations.NullMarked;
