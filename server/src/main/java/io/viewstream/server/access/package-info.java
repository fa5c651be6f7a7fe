/**
 * Finds out who a request is from, and applies its route's rule. With no administrator everyone is
 * one, so such a node binds loopback only. No password or hash is ever put in a message.
 */
@NullMarked
package io.viewstream.server.access;

import org.jspecify.annotations.NullMarked;
