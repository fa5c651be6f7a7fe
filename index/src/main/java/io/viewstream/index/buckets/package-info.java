/**
 * Buckets, which summarise runs of an index's sorted rows, so that a query need not read every row.
 * A {@link Bucket} holds the number of its rows and, for a view with a reduce, their reduction.
 * Three further levels of buckets each summarise the level below.
 *
 * <p>A bucket is <em>exact</em> if it is not marked as dirty and {@link ChangedRows} has no
 * position in its range. A position is a row's key without the prefix of its listing. {@link
 * BucketScanner} uses the exact buckets, and reads the rows everywhere else. So an answer never
 * depends on the workers, which bring buckets up to date in the background.
 */
@NullMarked
package io.viewstream.index.buckets;

import org.jspecify.annotations.NullMarked;
