/**
 * The command line. A failure that the user can mend is one line on standard error, and exit code
 * 1.
 */
@NullMarked
package io.viewstream.server.cli;

import org.jspecify.annotations.NullMarked;
