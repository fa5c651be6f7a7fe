/**
 * The HTTP routes of the query role, which {@link ReadRoutes} lists. Each parses its request, calls
 * one listing or reader, and answers as CouchDB does.
 */
@NullMarked
package io.viewstream.query.routes;

import org.jspecify.annotations.NullMarked;
