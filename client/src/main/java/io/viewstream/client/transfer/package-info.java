/**
 * Import and export. The commands use only CouchDB's public API, and the {@code _import} route runs
 * the same import inside the server. An import can safely be repeated: a document's id depends only
 * on the file, so a second run finds what the first one wrote.
 */
@NullMarked
package io.viewstream.client.transfer;

import org.jspecify.annotations.NullMarked;
