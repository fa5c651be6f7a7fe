/**
 * Serves the show, list and update functions of design documents. {@link
 * io.viewstream.functions.FunctionRoutes} is the entry point.
 *
 * <p>A route reads the function and its arguments in one transaction, and runs the function outside
 * any. Whatever a function returns reaches the client only through {@code FunctionResponse}, which
 * checks its status and its headers.
 */
@NullMarked
package io.viewstream.functions;

import org.jspecify.annotations.NullMarked;
