/**
 * Change events, from the outbox entry that a write stores to the JSON that a worker reads from the
 * Kafka topic. Each lane (a shard of the documents, and one partition of the topic) has an outbox
 * of its own, which is in commit order.
 */
@NullMarked
package io.viewstream.events;

import org.jspecify.annotations.NullMarked;
