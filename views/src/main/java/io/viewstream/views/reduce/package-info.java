/**
 * Reduce functions, and the stored form of their partial results.
 *
 * <p>A position is a row's key within its view. A bucket is a range of positions together with the
 * reduction of its rows. Each of a view's four levels divides all positions into buckets, and every
 * bucket begins where one on the level below does.
 *
 * <p>Index transactions never update a bucket. They only log the positions that they change.
 * Queries rely on this invariant: a bucket in the state {@code REDUCED} is exact if no logged
 * position lies in its range. A level that has not been stored yet has no exact bucket.
 */
@NullMarked
package io.viewstream.views.reduce;

import org.jspecify.annotations.NullMarked;
