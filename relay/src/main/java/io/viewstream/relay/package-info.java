/**
 * The relay, which moves events from the outbox in the store to the Kafka topic. A lane is a hash
 * shard of the documents, with its own outbox queue and its own partition of the topic. Each lane's
 * events are published in order and at least once, because an entry leaves the outbox only after
 * Kafka has acknowledged it.
 *
 * <p>Start reading at {@link io.viewstream.relay.OutboxPoller}. Leases only spread the lanes over
 * the nodes, and correctness does not depend on them: two relays on one lane repeat events, but
 * lose none.
 */
@NullMarked
package io.viewstream.relay;

import org.jspecify.annotations.NullMarked;
