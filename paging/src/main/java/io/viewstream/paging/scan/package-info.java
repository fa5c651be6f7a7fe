/**
 * Reads the rows of any {@link Listing} in batches of bounded size. Each batch is read in its own
 * transaction, and comes with the continuation at which the next one starts.
 */
@NullMarked
package io.viewstream.paging.scan;

import org.jspecify.annotations.NullMarked;
