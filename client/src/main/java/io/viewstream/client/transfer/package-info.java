/**
 * Import and export. The commands use CouchDB's public API alone, and the {@code _import} route
 * runs the same import within the server. Every write can be repeated: a document's id depends only
 * on the file, so a second run finds what the first one wrote.
 */
@NullMarked
package io.viewstream.client.transfer;

import org.jspecify.annotations.NullMarked;
