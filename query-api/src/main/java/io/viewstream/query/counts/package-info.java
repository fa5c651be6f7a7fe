/**
 * Gives views and {@code _all_docs} their {@code offset} and {@code count}, and lets a {@code skip}
 * pass over rows without reading them.
 */
@NullMarked
package io.viewstream.query.counts;

import org.jspecify.annotations.NullMarked;
