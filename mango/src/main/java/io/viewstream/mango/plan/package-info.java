/**
 * Decides how to answer a query: which indexes can give what a scan of all documents would give,
 * which ranges of them to read, and which of them is cheapest. It reads nothing from the store.
 *
 * <p>A range may hold rows that do not match, but no match lies outside the ranges. A range is
 * <em>exact</em> if all its rows are known to match.
 */
@NullMarked
package io.viewstream.mango.plan;

import org.jspecify.annotations.NullMarked;
