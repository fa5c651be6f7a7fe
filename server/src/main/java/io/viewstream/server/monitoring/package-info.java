/**
 * How far writes have come on their way to the indexes, for the whole deployment. Every figure
 * comes from the store, and no transaction here can conflict with another.
 */
@NullMarked
package io.viewstream.server.monitoring;

import org.jspecify.annotations.NullMarked;
