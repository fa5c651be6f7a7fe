/** The routes of Mango: {@code _find}, {@code _explain} and {@code _index}. */
@NullMarked
package io.viewstream.find.routes;

import org.jspecify.annotations.NullMarked;
