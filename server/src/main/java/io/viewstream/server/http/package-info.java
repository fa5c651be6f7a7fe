/**
 * The HTTP server: matching a request to its route, and turning every failure into a JSON answer. A
 * failure after an answer has begun breaks the connection, so that it never looks complete.
 */
@NullMarked
package io.viewstream.server.http;

import org.jspecify.annotations.NullMarked;
