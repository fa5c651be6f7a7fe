/**
 * Keeps the indexes of a worker's lanes up to date. A lane is a shard of the documents, chosen by a
 * hash of the id, and has one partition of the topic. {@code IndexUpdateLoop} lists the stages from
 * an event to its stored rows; the other classes queue its events and schedule its steps.
 *
 * <p>Nothing here knows Kafka. Events are only the fast way to learn of changes, and the
 * checkpoints in the store say what is indexed. An event that is repeated, lost or late therefore
 * costs time, but never makes an index wrong.
 */
@NullMarked
package io.viewstream.indexer.lanes;

import org.jspecify.annotations.NullMarked;
