/**
 * Map/reduce views as a kind of index: runs users' map functions, and tells the reduce what
 * changed.
 */
@NullMarked
package io.viewstream.views;

import org.jspecify.annotations.NullMarked;
