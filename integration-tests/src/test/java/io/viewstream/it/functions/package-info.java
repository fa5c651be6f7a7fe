/** Tests of show, list and update functions. */
@NullMarked
package io.viewstream.it.functions;

import org.jspecify.annotations.NullMarked;
