/** Percent-encoding of paths and query strings. */
@NullMarked
package io.viewstream.common.url;

import org.jspecify.annotations.NullMarked;
