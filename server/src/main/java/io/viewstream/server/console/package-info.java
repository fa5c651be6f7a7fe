/** Serves the console's files to anyone, without sign-in. The console uses only the public API. */
@NullMarked
package io.viewstream.server.console;

import org.jspecify.annotations.NullMarked;
