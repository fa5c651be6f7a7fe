/**
 * Raises a store's feature level, and converts what older releases have stored. Every migration
 * lives here, and {@link io.viewstream.upgrade.Migrations} lists them in order. Each works in
 * bounded steps that are safe to repeat, while the store goes on serving requests.
 *
 * <p>A migration changes an index through its checkpoints, of which there is one for each lane. A
 * lane is a shard of the documents.
 */
@NullMarked
package io.viewstream.upgrade;

import org.jspecify.annotations.NullMarked;
