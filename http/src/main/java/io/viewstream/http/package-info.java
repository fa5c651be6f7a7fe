/**
 * What the roles' routes share: a route's declaration, and one request with its answer. The server
 * module owns matching, access and the mapping of errors.
 */
@NullMarked
package io.viewstream.http;

import org.jspecify.annotations.NullMarked;
