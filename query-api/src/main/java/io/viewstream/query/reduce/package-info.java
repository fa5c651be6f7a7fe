/**
 * Answers reduce queries. A <em>bucket</em> stores the reduction of a run of neighbouring rows, and
 * three further levels of buckets each summarise the level below. A bucket is <em>exact</em> if
 * none of its rows has changed since it was computed. A query uses the exact buckets that lie
 * inside one group, and reads the rows everywhere else.
 *
 * <p>{@link GroupReader} runs the transactions, {@code BucketScanner} chooses between buckets and
 * rows, and {@link GroupBuffer} combines them into groups. This package writes nothing, and never
 * waits for the bucket refresher. A batch holds only complete groups.
 */
@NullMarked
package io.viewstream.query.reduce;

import org.jspecify.annotations.NullMarked;
