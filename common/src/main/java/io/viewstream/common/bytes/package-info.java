/**
 * The primitives of stored values: variable-length integers, length-prefixed bytes and the format
 * number that every value begins with.
 */
@NullMarked
package io.viewstream.common.bytes;

import org.jspecify.annotations.NullMarked;
