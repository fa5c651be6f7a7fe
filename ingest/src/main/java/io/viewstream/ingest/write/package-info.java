/**
 * Write transactions. Each is applied once, and stores its events in the outbox; none talks to
 * Kafka. Writers of different documents read no key that another of them writes, so they never
 * conflict.
 */
@NullMarked
package io.viewstream.ingest.write;

import org.jspecify.annotations.NullMarked;
