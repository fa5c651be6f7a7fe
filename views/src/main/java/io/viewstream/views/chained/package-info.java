/**
 * The functions of chained views, whose map gets the groups of another view instead of documents.
 * {@link io.viewstream.views.chained.ReducedGroups} reads and reduces those groups, and {@link
 * io.viewstream.views.chained.GroupMapping} passes them to the map. The source's bucket refresher
 * decides when that happens, and stores the rows.
 */
@NullMarked
package io.viewstream.views.chained;

import org.jspecify.annotations.NullMarked;
