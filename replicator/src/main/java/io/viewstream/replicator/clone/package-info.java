/**
 * Copies a whole server to another over HTTP, for {@code viewstream clone}. It never writes to the
 * source. Its checkpoints are in the target, so a second run copies only what has changed.
 */
@NullMarked
package io.viewstream.replicator.clone;

import org.jspecify.annotations.NullMarked;
