/**
 * One running process: opens the store and the broker, starts its roles, and stops them in reverse.
 */
@NullMarked
package io.viewstream.server.node;

import org.jspecify.annotations.NullMarked;
