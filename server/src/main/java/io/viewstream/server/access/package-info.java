/**
 * Authenticates each request, by HTTP Basic or a session cookie, and enforces the access rule that
 * its route declares. If no administrator is configured, the server is open: everyone counts as an
 * administrator, and so the node binds only a loopback address. No password or hash is ever put in
 * a message.
 */
@NullMarked
package io.viewstream.server.access;

import org.jspecify.annotations.NullMarked;
