/** Answers {@code _find}: as a stream or as a page, with its bookmarks, warnings and statistics. */
@NullMarked
package io.viewstream.find.answer;

import org.jspecify.annotations.NullMarked;
