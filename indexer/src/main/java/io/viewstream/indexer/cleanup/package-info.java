/**
 * Background work that follows indexing: ending builds, and removing unused indexes, deleted
 * databases and expired records. Every step is one bounded transaction that is safe to repeat, on
 * any worker.
 */
@NullMarked
package io.viewstream.indexer.cleanup;

import org.jspecify.annotations.NullMarked;
