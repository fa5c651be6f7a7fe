/**
 * The result of a map function: rows, or a failure. These types are separate from the JavaScript
 * engine so that a function written in Java can produce rows too.
 */
@NullMarked
package io.viewstream.common.emit;

import org.jspecify.annotations.NullMarked;
