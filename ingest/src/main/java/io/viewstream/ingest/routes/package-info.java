/**
 * The routes that write. Each parses its request, calls one writer, and answers as CouchDB does.
 */
@NullMarked
package io.viewstream.ingest.routes;

import org.jspecify.annotations.NullMarked;
