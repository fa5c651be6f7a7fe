/**
 * Map/reduce views as a kind of index: runs users' map functions, and tells the reduce what
 * changed.
 */
@NullMarked
package io.viewstream.views.map;

import org.jspecify.annotations.NullMarked;
