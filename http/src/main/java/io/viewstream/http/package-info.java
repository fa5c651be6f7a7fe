/**
 * The types that a route is written against. {@link io.viewstream.http.Route} declares a route and
 * its access rule, and {@link io.viewstream.http.Exchange} is one request with its answer. The
 * server module matches requests to routes, enforces the rules and turns exceptions into error
 * answers.
 *
 * <p>Only this package and the server's HTTP package use Jetty and Javalin, so no route depends on
 * either.
 */
@NullMarked
package io.viewstream.http;

import org.jspecify.annotations.NullMarked;
