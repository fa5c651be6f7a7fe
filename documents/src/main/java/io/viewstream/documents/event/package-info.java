/**
 * Events, from the outbox entry that a write stores to the JSON that a worker reads from the topic.
 * Within a lane, the outbox is in commit order.
 */
@NullMarked
package io.viewstream.documents.event;

import org.jspecify.annotations.NullMarked;
