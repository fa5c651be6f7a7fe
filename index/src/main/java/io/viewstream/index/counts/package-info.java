/**
 * Counts the rows in key ranges of any ordered index, or of a database's documents, and finds the
 * row that has a given rank. It uses buckets where they are exact, and reads rows elsewhere. Start
 * with {@link RowCounter}.
 *
 * <p>Rows without a reduce have no buckets until a query has had to read many of them, so an index
 * that nobody counts pays nothing.
 */
@NullMarked
package io.viewstream.index.counts;

import org.jspecify.annotations.NullMarked;
