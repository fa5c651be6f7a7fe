/** Validates the bodies of {@code _find} and {@code _explain}, with CouchDB's names for errors. */
@NullMarked
package io.viewstream.mango.request;

import org.jspecify.annotations.NullMarked;
