/**
 * Mango selectors: parses them into CouchDB's normal form, and matches documents against them. A
 * parsed selector never changes, so many threads may share it.
 */
@NullMarked
package io.viewstream.mango.selector;

import org.jspecify.annotations.NullMarked;
