/**
 * The {@code /_metrics} route, and the figures that are gathered only when it is asked. No label
 * holds text from a client, or an id that changes.
 */
@NullMarked
package io.viewstream.server.metrics;

import org.jspecify.annotations.NullMarked;
