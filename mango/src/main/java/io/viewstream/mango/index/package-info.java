/**
 * Mango's indexes: how a design document with {@code "language": "query"} defines them, and which
 * rows a document has in one. A row's key is the array of the fields' values, as in CouchDB, so an
 * index can also be read as a view.
 */
@NullMarked
package io.viewstream.mango.index;

import org.jspecify.annotations.NullMarked;
