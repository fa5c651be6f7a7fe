/**
 * Turns JSON keys into bytes that sort as CouchDB's views do. An encoded key delimits itself, keys
 * that compare equal encode equally, and the byte after any whole element is below 0xFF.
 */
@NullMarked
package io.viewstream.documents.collation;

import org.jspecify.annotations.NullMarked;
