/**
 * The write path, and the other transactions that change a database. Start reading at {@link
 * io.viewstream.ingest.write.DocumentWriter}, which lists the steps of a write.
 *
 * <p>A transaction that changes a document also stores the change's event in the outbox, so nothing
 * here talks to Kafka. The outbox has one queue for each lane, which is a hash shard of the
 * documents and one partition of the topic. A write is applied exactly once, even if its commit is
 * retried. Writers of different ordinary documents read no key that another of them writes, so they
 * never conflict.
 */
@NullMarked
package io.viewstream.ingest.write;

import org.jspecify.annotations.NullMarked;
