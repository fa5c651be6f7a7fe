/**
 * Folds the rows of views into their buckets, in the background. Queries are right without it, and
 * only slower. It adds no read conflict on any key that a worker writes, and workers read none of
 * its keys, so neither ever makes the other retry.
 */
@NullMarked
package io.viewstream.views.buckets;

import org.jspecify.annotations.NullMarked;
