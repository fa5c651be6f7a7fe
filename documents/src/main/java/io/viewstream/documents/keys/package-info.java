/**
 * The layout of all keys in the store. No other package builds a key from parts. The numbers that
 * name the subspaces are part of the stored format: add new ones, and never change or reuse one.
 *
 * <p>Many keys include a lane. A lane is a shard: each document belongs to one by a hash of its id,
 * and each lane is one partition of the Kafka topic.
 */
@NullMarked
package io.viewstream.documents.keys;

import org.jspecify.annotations.NullMarked;
