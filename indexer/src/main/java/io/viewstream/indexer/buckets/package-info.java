/**
 * Keeps the buckets of views and of {@code _all_docs} up to date in the background. Queries give
 * the right answer without this, only more slowly.
 *
 * <p>An index transaction appends the positions of the rows that it changes to a {@code
 * DirtyKeyLog}. A position is a row's key within its view. One {@code BucketRefresher} for each
 * view reads that log, marks the buckets that contain those positions as dirty, and recomputes
 * them. Each view is assigned to one lane (a shard of the documents), and the worker that holds
 * that lane runs its refresher.
 *
 * <p>A refresher adds no read conflict on any key that an index transaction writes, and index
 * transactions read none of the refresher's keys. So neither ever makes the other retry.
 */
@NullMarked
package io.viewstream.indexer.buckets;

import org.jspecify.annotations.NullMarked;
