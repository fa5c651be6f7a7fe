/**
 * Splits the rows of a query into pages, and makes the bookmarks that name them. A bookmark holds
 * the whole query and a continuation, which is a point between two rows. A page therefore costs the
 * same at any depth, any node can serve it, and the bookmark still works after the rows beside that
 * point have changed or been deleted.
 */
@NullMarked
package io.viewstream.paging.bookmarks;

import org.jspecify.annotations.NullMarked;
