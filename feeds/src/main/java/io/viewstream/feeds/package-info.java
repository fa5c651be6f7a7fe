/**
 * Serves the changes feed. {@link ChangeReader} reads each batch in its own transaction and then
 * filters it, {@link Feed} turns batches into text, and {@link LiveFeed} drives a feed that stays
 * open. A feed that waits for changes is only an entry in the node's one {@link ChangeWatcher}, so
 * it needs no thread and no watch of its own. Feeds that wake together share a {@link SharedRead}.
 *
 * <p>A live query is a {@link ViewFeed}, which the same {@link LiveFeed} drives. The feeds of one
 * view get their text from its {@link Rounds}.
 */
@NullMarked
package io.viewstream.feeds;

import org.jspecify.annotations.NullMarked;
