/**
 * What is left to do once indexing is done: ending builds, and removing what nobody needs. Every
 * step is one bounded transaction that is safe to repeat, on any worker.
 */
@NullMarked
package io.viewstream.indexer.cleanup;

import org.jspecify.annotations.NullMarked;
