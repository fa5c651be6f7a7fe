/**
 * Revisions and their trees, by CouchDB's rules, with no knowledge of keys. Only leaves have
 * bodies.
 */
@NullMarked
package io.viewstream.documents.revision;

import org.jspecify.annotations.NullMarked;
