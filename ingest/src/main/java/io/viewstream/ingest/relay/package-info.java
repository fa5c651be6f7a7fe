/**
 * Moves events from the outbox to the topic, each lane in order and each event at least once. An
 * entry leaves the outbox only after Kafka has acknowledged it. Leases merely spread the work: two
 * relays on one lane repeat events, and lose none.
 */
@NullMarked
package io.viewstream.ingest.relay;

import org.jspecify.annotations.NullMarked;
