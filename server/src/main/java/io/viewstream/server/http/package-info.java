/**
 * The HTTP server. It matches each request to a route, and turns every failure into a JSON answer.
 * If a request fails after part of its answer has been sent, the server breaks the connection, so
 * that the client cannot mistake the answer for a complete one.
 */
@NullMarked
package io.viewstream.server.http;

import org.jspecify.annotations.NullMarked;
