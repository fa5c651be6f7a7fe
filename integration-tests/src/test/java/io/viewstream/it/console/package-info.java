/** Tests of the console, and of the routes that it was the first to need. */
@NullMarked
package io.viewstream.it.console;

import org.jspecify.annotations.NullMarked;
