/**
 * Authenticates each request, by HTTP Basic, a session cookie, a token or a proxy's headers, and
 * enforces the access rule that its route declares. If no administrator is configured, the server
 * is open: everyone counts as an administrator, and so the node binds only a loopback address. No
 * password or hash is ever put in a message.
 */
@NullMarked
package io.viewstream.access;

import org.jspecify.annotations.NullMarked;
