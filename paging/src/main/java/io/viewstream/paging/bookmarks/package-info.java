/**
 * Pages and their bookmarks. A bookmark holds a whole query and a cut between two rows, so a page
 * costs the same at any depth, on any node, whatever became of those rows.
 */
@NullMarked
package io.viewstream.paging.bookmarks;

import org.jspecify.annotations.NullMarked;
