/**
 * The HTTP routes of the ingest role. Each parses its request, calls one writer in {@link
 * io.viewstream.ingest.write}, and answers as CouchDB does.
 */
@NullMarked
package io.viewstream.ingest.routes;

import org.jspecify.annotations.NullMarked;
