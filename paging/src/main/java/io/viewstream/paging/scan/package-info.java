/**
 * Reads the rows of any listing in bounded batches, each in a transaction of its own, and says
 * where to go on.
 */
@NullMarked
package io.viewstream.paging.scan;

import org.jspecify.annotations.NullMarked;
