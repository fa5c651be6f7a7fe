/**
 * Assembles one server process. It opens the store and the broker, starts the node's roles, and
 * stops them all in reverse order.
 */
@NullMarked
package io.viewstream.server.node;

import org.jspecify.annotations.NullMarked;
