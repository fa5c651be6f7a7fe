/** Serves the console's files, which are public. Its pages use only the public API. */
@NullMarked
package io.viewstream.server.console;

import org.jspecify.annotations.NullMarked;
