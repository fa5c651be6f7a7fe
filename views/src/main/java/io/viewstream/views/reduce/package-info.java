/**
 * Reduce functions, and the stored form of their partial results.
 *
 * <p>Each level of a view's buckets divides all its positions into ranges, and a bucket begins
 * where one of the level below does. Workers only log the positions that they change. The
 * invariant: a reduced bucket with no logged position in its range is exact. An absent level has
 * none.
 */
@NullMarked
package io.viewstream.views.reduce;

import org.jspecify.annotations.NullMarked;
